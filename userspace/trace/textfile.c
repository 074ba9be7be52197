// SPDX-License-Identifier: GPL-2.0-only
#include <iconv.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "trace/textfile.h"

#define CHUNK 16384

struct textfile {
	const char *path;
	struct source *source;
	const char *encoding;		/* NULL if the bytes need no decoding */
	iconv_t decoder;

	char raw[CHUNK];		/* read, and not yet decoded */
	size_t raw_length;
	char text[2 * CHUNK];		/* decoded: UTF-8 is at most half as long again */
	char *next, *end;

	bool after_cr;
	unsigned long number;
	char line[TEXTFILE_MAX_LINE + 1];
};

struct mark {
	const char *bytes;
	size_t length;
	const char *meaning;
};

/* UTF-32LE comes first, because its mark starts with that of UTF-16LE. */
static const struct mark byte_order_marks[] = {
	{ "\xff\xfe\0\0", 4, "UTF-32LE" }, { "\0\0\xfe\xff", 4, "UTF-32BE" },
	{ "\xff\xfe", 2, "UTF-16LE" }, { "\xfe\xff", 2, "UTF-16BE" },
	{ 0 }
};

static const struct mark foreign_marks[] = {
	{ "PERFILE2", 8, "perf's binary data; give the output of 'perf script'" },
	{ "\x17\x08\x44tracing", 10,
	  "trace-cmd's binary data; give the output of 'trace-cmd report'" },
	{ "\x1f\x8b", 2, "an archive of compressed files; unpack it first" },
	{ "PK\3\4", 4, "a zip archive or a spreadsheet; unpack it, or save it as CSV" },
	{ 0 }
};

static const char *find_mark(const struct textfile *file, const struct mark *mark)
{
	for (; mark->bytes; mark++)
		if (file->raw_length >= mark->length &&
		    !memcmp(file->raw, mark->bytes, mark->length))
			break;
	return mark->meaning;
}

/* Without a mark, UTF-16 shows by the zero half of its first two characters. */
static const char *find_encoding(const struct textfile *file)
{
	const char *raw = file->raw, *marked = find_mark(file, byte_order_marks);

	if (marked || file->raw_length < 4)
		return marked;
	if (raw[0] && !raw[1] && raw[2] && !raw[3])
		return "UTF-16LE";
	return !raw[0] && raw[1] && !raw[2] && raw[3] ? "UTF-16BE" : NULL;
}

static int read_raw(struct textfile *file)
{
	size_t got;
	int r = source_read(file->source, file->raw + file->raw_length, CHUNK - file->raw_length,
			    &got);

	file->raw_length += got;
	return r;
}

/* Moves what it can from raw to text. Part of a character may stay behind. */
static int decode(struct textfile *file)
{
	size_t room = sizeof(file->text);
	char *in = file->raw;

	file->next = file->text;
	file->end = file->text;
	if (!file->encoding) {
		file->end = mempcpy(file->text, file->raw, file->raw_length);
		file->raw_length = 0;
		return 0;
	}

	iconv(file->decoder, &in, &file->raw_length, &file->end, &room);
	memmove(file->raw, in, file->raw_length);
	if (file->raw_length && file->end == file->text)
		return fail(EXIT_BAD_INPUT, "%s: line %lu: not valid %s", file->path,
			    file->number + 1, file->encoding);
	return 0;
}

static int start(struct textfile *file)
{
	const char *foreign, *encoding;
	int r = read_raw(file);

	if (r)
		return r;
	foreign = find_mark(file, foreign_marks);
	if (foreign)
		return fail(EXIT_BAD_INPUT, "%s is %s", file->path, foreign);

	encoding = find_encoding(file);
	if (encoding) {
		file->decoder = iconv_open("UTF-8", encoding);
		if (file->decoder == (iconv_t)-1)
			return fail(EXIT_BAD_INPUT, "%s is in %s, which iconv cannot decode here",
				    file->path, encoding);
		file->encoding = encoding;
	}
	return decode(file);
}

int textfile_open(struct textfile **result, struct source *source, const char *path)
{
	struct textfile *file = must(calloc(1, sizeof(*file)));
	int r;

	file->path = path;
	file->source = source;
	r = start(file);
	if (r)
		textfile_close(file);
	else
		*result = file;
	return r;
}

void textfile_close(struct textfile *file)
{
	if (file->encoding)
		iconv_close(file->decoder);
	free(file);
}

int textfile_read(struct textfile *file, char **line)
{
	size_t length = 0;

	*line = NULL;
	for (;;) {
		bool after_cr = file->after_cr;
		char c;

		if (file->next == file->end) {
			int r = read_raw(file) ?: decode(file);

			if (r || (file->next == file->end && !length))
				return r;
			if (file->next == file->end)
				break;
		}

		c = *file->next++;
		file->after_cr = c == '\r';
		if (c == '\n' && after_cr)
			continue;
		if (c == '\n' || c == '\r')
			break;
		/* perf describes the machine in comments of any length. */
		if (length == TEXTFILE_MAX_LINE && !strncmp(file->line, "# ", 2))
			continue;
		if (!c || length == TEXTFILE_MAX_LINE)
			return fail(EXIT_BAD_INPUT, "%s: line %lu: %s", file->path,
				    file->number + 1,
				    c ? "too long" : "a zero byte; this is not a text file");
		file->line[length++] = c;
	}

	file->line[length] = '\0';
	file->number++;
	/* On any line, since marked files may have been joined. */
	*line = file->line + (strncmp(file->line, "\xef\xbb\xbf", 3) ? 0 : 3);
	return 0;
}

unsigned long textfile_line(const struct textfile *file)
{
	return file->number;
}
