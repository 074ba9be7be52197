// SPDX-License-Identifier: GPL-2.0-only
#include <archive.h>
#include <archive_entry.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "trace-samples.h"

#define ROOM 16384

static void assert_reads_as(const struct sample *sample, const void *bytes, size_t length)
{
	struct trace trace;
	const char *said;

	if (load_bytes(&trace, bytes, length, NULL, &said))
		fail_msg("%s: %s", sample->format, said);
	assert_string_equal(trace.format, sample->format);
	assert_string_equal(describe(&trace), sample->requests);
	trace_free(&trace);
}

static void assert_refused(const void *bytes, size_t length, const char *cause)
{
	struct trace trace;
	const char *said;

	if (load_bytes(&trace, bytes, length, NULL, &said) != EXIT_BAD_INPUT)
		fail_msg("accepted what should give '%s'", cause);
	assert_contains(said, cause);
}

/* Each sample with @prefix before it and every @from turned into @to. */
static void assert_variant(const char *prefix, char from, const char *to)
{
	const struct sample *sample;

	for_each_sample(sample) {
		char text[ROOM], *end = stpcpy(text, prefix);

		if (from == ',' && strstr(sample->text, " 8,0 "))
			continue;
		for (const char *c = sample->text; *c; c++)
			end = *c == from ? stpcpy(end, to) : mempcpy(end, c, 1);
		assert_reads_as(sample, text, end - text);
	}
}

static void each_format_is_recognised(void **state __always_unused)
{
	assert_variant("", 0, "");
}

static void line_endings_and_blank_lines(void **state __always_unused)
{
	assert_variant("", '\n', "\r\n");
	assert_variant("", '\n', "\r");
	assert_variant("\n\n", '\n', "\t\n\n,,;;\n# remark 1 2 3\n");
}

static void marks_titles_and_separators(void **state __always_unused)
{
	assert_variant("\xef\xbb\xbf", 0, "");
	assert_variant("2024 trace of server 7,,,,\n", 0, "");
	assert_variant("", ',', ";");
	assert_variant("", ',', "\t");
	assert_variant("", ',', "\" , \"");
	assert_variant("", ' ', "\t");
}

static void letter_case(void **state __always_unused)
{
	const struct sample *sample;

	for_each_sample(sample) {
		size_t length = strlen(sample->text);
		char upper[ROOM], lower[ROOM];

		for (size_t i = 0; i < length; i++) {
			upper[i] = toupper(sample->text[i]);
			lower[i] = tolower(sample->text[i]);
		}
		assert_reads_as(sample, upper, length);
		assert_reads_as(sample, lower, length);
	}
}

static size_t widen(char *out, const char *text, size_t width, bool big, bool mark)
{
	size_t length = 0;

	for (int i = -mark; i < 0 || text[i]; i++)
		for (size_t byte = 0; byte < width; byte++)
			out[length++] = (i < 0 ? 0xfeff : text[i]) >> 8 * (big ? width - 1 - byte :
									   byte);
	return length;
}

static void wide_encodings(void **state __always_unused)
{
	char text[ROOM];
	const struct sample *sample;

	for_each_sample(sample) {
		for (int big = 0; big < 2; big++) {
			assert_reads_as(sample, text, widen(text, sample->text, 2, big, true));
			assert_reads_as(sample, text, widen(text, sample->text, 2, big, false));
			assert_reads_as(sample, text, widen(text, sample->text, 4, big, true));
		}
	}
	assert_refused(text, widen(text, samples[0].text, 2, false, true) - 1,
		       "line 5: not valid UTF-16LE");
}

static size_t gzip(char *out, const char *text)
{
	z_stream stream = {
		.next_in = (Bytef *)text, .avail_in = strlen(text),
		.next_out = (Bytef *)out, .avail_out = ROOM,
	};

	assert_int_equal(deflateInit2(&stream, 6, Z_DEFLATED, 16 + MAX_WBITS, 8, 0), Z_OK);
	assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
	deflateEnd(&stream);
	return stream.total_out;
}

static void gzipped(void **state __always_unused)
{
	char packed[ROOM];
	const struct sample *sample;

	for_each_sample(sample) {
		size_t length = gzip(packed, sample->text);

		assert_reads_as(sample, packed, length);
		assert_refused(packed, length - 4, "cut short");
		packed[length - 6] ^= 1;
		assert_refused(packed, length, "damaged");
	}
}

/* With @files, they are that many copies of @text in a tar archive. */
static size_t pack(char *out, int filter, int files, const char *text)
{
	struct archive_entry *entry = archive_entry_new();
	struct archive *archive = archive_write_new();
	size_t length;

	assert_int_equal(archive_write_add_filter(archive, filter), ARCHIVE_OK);
	archive_write_set_format(archive, files ? ARCHIVE_FORMAT_TAR_USTAR : ARCHIVE_FORMAT_RAW);
	archive_write_set_bytes_in_last_block(archive, 1);
	assert_int_equal(archive_write_open_memory(archive, out, ROOM, &length), ARCHIVE_OK);
	archive_entry_set_pathname(entry, "trace");
	archive_entry_set_filetype(entry, AE_IFREG);
	archive_entry_set_size(entry, strlen(text));
	for (int i = 0; i < MAX(files, 1); i++) {
		assert_int_equal(archive_write_header(archive, entry), ARCHIVE_OK);
		assert_int_equal(archive_write_data(archive, text, strlen(text)), strlen(text));
	}
	assert_int_equal(archive_write_free(archive), ARCHIVE_OK);
	archive_entry_free(entry);
	return length;
}

static void packed_in_other_ways(void **state __always_unused)
{
	static const int filters[] = {
		ARCHIVE_FILTER_GZIP, ARCHIVE_FILTER_XZ, ARCHIVE_FILTER_ZSTD, ARCHIVE_FILTER_BZIP2
	};
	const struct sample *sample = sample_at(0);
	char packed[2 * ROOM];

	for (size_t i = 0; i < ARRAY_SIZE(filters); i++) {
		size_t length = pack(packed, filters[i], 0, sample->text);

		assert_reads_as(sample, packed, length);
		assert_refused(packed, length - 4, "cut short");

		/* Parallel compressors write several streams. */
		length = pack(packed, filters[i], 0, "A title\n");
		assert_reads_as(sample, packed,
				length + pack(packed + length, filters[i], 0, sample->text));

		assert_reads_as(sample, packed, pack(packed, filters[i], 1, sample->text));
		assert_refused(packed, pack(packed, filters[i], 2, sample->text),
			       "more than one file");
	}
}

static void headers_and_decimal_commas(void **state __always_unused)
{
	struct trace trace;

	load_text(&trace, "LBN;Note;Op;Time;Size;Version\n7;x;2A;5;512;1\n9;y;28;105,0;1024;1\n");
	assert_string_equal(describe(&trace), "W 3584+512 @0;R 4608+1024 @100;");
	trace_free(&trace);
	load_text(&trace, "0;1;512;r;0,5\n0;2;512;w;0,75\n");
	assert_string_equal(describe(&trace), "R 512+512 @0;W 1024+512 @250000;");
	trace_free(&trace);
}

static void blkparse_without_queue_events(void **state __always_unused)
{
	struct trace trace;

	load_text(&trace, "8,0 0 1 0.0 1 D R 8 + 8 [a]\n8,16 0 1 0.1 1 D FW 8 + 8 [a]\n"
			  "8,0 0 2 0.2 1 D R 36 (12 00 ..) [a]\n8,0 0 3 0.3 0 C W 8 + 8 [0]\n"
			  "8,0 0 4 0.4 0 C R 8 + 8 [0]\n");
	assert_string_equal(describe(&trace),
			    "R 4096+4096 @0/400000;F 0+0 @100000;W 1052672+4096 @100000;");
	assert_int_equal(trace.ignored, 1);
	trace_free(&trace);
}

static void bad_lines_are_named(void **state __always_unused)
{
	static const char *const cases[][2] = {
		{ "", "holds no requests" },
		{ "version,time,op,size,lbn\n", "holds no requests" },
		{ "Dear reader,\nhello.\n", "is not a trace" },
		{ "1 2 3\n", "line 1: '1 2 3' is not" },
		{ "0,1,512,r,0.1\r\n\r\n0,x,512,r,0.2\r\n", "line 3: LBA 'x'" },
		{ "0,1,512,q,0.1\n0,1,512,r,0.2\n", "line 1: operation 'q'" },
		{ "0,1,512,r,0.1\n0,1,512\n", "line 2: 3 fields" },
		{ "0,1,512,r,0.1\n0,,512,r,0.2\n", "line 2: LBA ''" },
		{ "0,1,512,r,0.1\n0,-1,512,r,0.2\n", "line 2: LBA '-1'" },
		{ "0,1,512,r,0.1\nThe end\n", "line 2: 2 fields" },
		{ "0,1,512,r,0.1\n#REF!,1,512,r,0.2\n", "line 2: ASU '#REF!'" },
		{ "0,1,512,r,0.1\n0,1,512,r,1.2E+3\n", "line 2: Timestamp '1.2E+3'" },
		{ "0,1,512,r,0.1\n0,1,999999999999,r,0.2\n", "line 2: a request of" },
		{ "0,1,512,r,0.1\n0,36028797018963968,512,r,1\n", "line 2: LBA" },
		{ "0,1,512,r,0.1\n0,1,512,r,999999999999\n", "line 2 is over ten years" },
		{ "0.5 0 8 8 1\n0.6 0 8 8 400\n", "line 2: op '400'" },
		{ "0;8;512;W;0;0\n", "could be blkreplay or spc" },
		{ "fio version 4 iolog\n", "line 1: version '4'" },
		{ "fio version 3 iolog\n5 f wait 1 0\n", "line 2: version 3 has no action" },
		{ "fio version 2 iolog\nf read\n", "line 2: action 'read' has no offset" },
		{ "fio version 2 iolog\nfio version 1 iolog\n", "line 2: version '1'" },
		{ "8,0 0 1 0.0 1 Q R 8 + 8 [a]\n8,0 0 2 0.1 1 Q R 8\n", "line 2: the event has" },
		{ "8,0 0 1 0.0 1 Q R 8 8 [a]\n", "line 1: the event has" },
		{ "\x07tae....", "holds no requests" },
		{ "0,1,512,r,0.1\n0,\033[2J,512,r,0.2\n", "'\\x1b[2J'" },
	};
	char long_line[ROOM];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_refused(cases[i][0], strlen(cases[i][0]), cases[i][1]);
	assert_refused("title\nab\0c\n", 11, "line 2: a zero byte");
	assert_refused(memset(long_line, 'x', ROOM), ROOM, "line 1: too long");
}

/* The unit found for @count requests @step apart, or NULL if the reader asks for one. */
static const char *unit_of(bool disksim, int count, long step, const char *given)
{
	struct trace_options options = { .time_unit = given };
	char text[ROOM], *end = text;
	struct trace trace;
	const char *said;

	for (long i = 0; i < count; i++)
		end += sprintf(end, disksim ? "%ld 0 8 8 1\n" : "1,%ld,28,512,8\n", i * step);
	if (load_bytes(&trace, text, end - text, &options, &said)) {
		assert_contains(said, "give --time-unit");
		return NULL;
	}
	assert_int_equal(!trace.assumption, !!given);
	trace_free(&trace);
	return trace.time_unit;
}

static void time_units(void **state __always_unused)
{
	assert_string_equal(unit_of(true, 50, 2500000, NULL), "ns");
	assert_string_equal(unit_of(true, 50, 2500, NULL), "us");
	assert_string_equal(unit_of(true, 50, 10, NULL), "ms");
	/* 5,000 a second in ns and 5 in us; then too few; then too slow in any unit. */
	assert_null(unit_of(true, 50, 200000, NULL));
	assert_null(unit_of(true, 5, 2500000, NULL));
	assert_null(unit_of(true, 50, 2000000000, NULL));
	assert_string_equal(unit_of(true, 50, 200000, "us"), "us");

	assert_string_equal(unit_of(false, 50, 200000, NULL), "us");
	assert_null(unit_of(false, 5, 2000000000, NULL));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_format_is_recognised),
		cmocka_unit_test(line_endings_and_blank_lines),
		cmocka_unit_test(marks_titles_and_separators),
		cmocka_unit_test(letter_case),
		cmocka_unit_test(wide_encodings),
		cmocka_unit_test(gzipped),
		cmocka_unit_test(packed_in_other_ways),
		cmocka_unit_test(headers_and_decimal_commas),
		cmocka_unit_test(blkparse_without_queue_events),
		cmocka_unit_test(bad_lines_are_named),
		cmocka_unit_test(time_units),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
