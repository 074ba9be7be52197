// SPDX-License-Identifier: GPL-2.0-only
/* Seeded mutations of good input. TORTURE=1 runs fifty times as many. */
#include <stdlib.h>
#include <string.h>

#include "../../tests/unit/seeded.h"
#include "base/number.h"
#include "trace-samples.h"
#include "trace/replay-plan.h"

#define ROOM 2048

static int rounds(int count)
{
	return strcmp(getenv("TORTURE") ?: "0", "1") ? count : 50 * count;
}

static size_t mutate(char *text, size_t length)
{
	static const char *const pieces[] = {
		"\n", "\r", ",", ";", " ", "\"", ".", "0", "9", "-", "+", "F", "[", "K", "iB", "E",
		"\xff\xfe", "\x1f\x8b", "18446744073709551615", "4503599627370496", "4294967296",
		"8796093022208", "524288", "0.00000000000000000000001", ",,,,,,,,,,,,,,,,,,,,,,,,1",
		":", "(", "\t", "|", "0x", "e-9", "us", " dev=1 ", " 8,0 ", " block_rq_requeue: ",
		"2024-05-01T12:00:00", "23:59:", "# ", "^C",
	};
	const char *piece = pieces[below(ARRAY_SIZE(pieces))];
	size_t at = below(length + 1), cut = below(6), added = below(2) ? strlen(piece) : 0;

	if (!below(4) && at < length) {
		text[at] = below(256);
		return length;
	}
	if (!below(20) || cut > length - at)
		cut = length - at;
	memmove(text + at + added, text + at + cut, length - at - cut);
	memcpy(text + at, piece, added);
	return length - cut + added;
}

/* Whatever is accepted must be safe to play. */
static void check_playable(struct trace *trace)
{
	struct blockdev device = { .path = "disk", .bytes = GIB, .sector_size = 4096 };
	struct replay_step *steps = replay_schedule(trace, true, 1);
	struct replay_fit fit;

	assert_int_equal(replay_fit(trace, &device, true, &fit), 0);
	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];

		assert_true(request->issue_ns >= (i ? request[-1].issue_ns : 0));
		assert_true(steps[i].parent == NO_PARENT || steps[i].parent < i);
		assert_true(steps[i].delay_ns <= request->issue_ns + 1);
		assert_int_equal(!request->length, request->op == TRACE_FLUSH);
		assert_int_equal((request->offset | request->length) % 4096, 0);
		assert_true(request->offset <= GIB - request->length);
	}
	free(steps);
}

/* Each mutant is either refused in one line or fit to play, and both happen. */
static void try_mutants(const void *bytes, size_t size, const char *format, const char *columns)
{
	int accepted = 0, total = rounds(1500);

	for (int round = 0; round < total; round++) {
		struct trace_options options = {
			.format = below(4) ? NULL : format, .columns = columns,
			.limit = below(4) ? 0 : 1 + below(3),
		};
		size_t length = size;
		struct trace trace;
		const char *said;
		char text[ROOM];
		int r;

		memcpy(text, bytes, length);
		for (int edits = 1 + below(3); edits; edits--)
			length = mutate(text, length);

		r = load_bytes(&trace, text, length, &options, &said);
		if (r) {
			assert_int_equal(r, EXIT_BAD_INPUT);
			assert_ptr_equal(strchr(said, '\n'), said + strlen(said) - 1);
			continue;
		}
		accepted++;
		check_playable(&trace);
		trace_free(&trace);
	}
	assert_in_range(accepted, total / 50, total - total / 50);
}

static void traces(void **state __always_unused)
{
	const struct sample *sample;

	for_each_sample(sample)
		try_mutants(sample->text, strlen(sample->text), sample->format, NULL);
}

static void other_layouts(void **state __always_unused)
{
	static const char *const cases[][3] = {
		{ "a-7 [000] 5.000000: block_rq_issue: dev=0x800000 sector=8 nr_sector=8 rwbs=R\n"
		  "a-7 [000] 5.100000: 8,0 /db D W 8 + 8 [a]\nCPU:1 [LOST 5 EVENTS]\n", "ftrace" },
		{ "23:59:59.999 a 7 sda WFS 8 1048576S -1.000 1.000\nPossibly lost 9 samples\n",
		  "biosnoop" },
		{ "time,op,offset,size\n2024-05-01 12:00:00.5,\"R\",4096,65536\n"
		  "2024-05-01 12:00:01Z,W,0,4096\n", "csv" },
		{ "8,0 0.0 D R 8 8\n8,0 0.1 R R 8 8\n8,0 0.2 D R 8 8\n8,0 0.3 C R 8 8\nCPU0 (8,0):\n",
		  "csv", "disk,time_s,action,op,lba,size" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		try_mutants(cases[i][0], strlen(cases[i][0]), cases[i][1], cases[i][2]);
}

static void blktrace_records(void **state __always_unused)
{
	const struct blk_io_trace events[] = {
		blktrace_event(BLK_TA_ISSUE, 100, 8, 512),
		blktrace_event(BLK_TA_COMPLETE, 500, 8, 512),
		blktrace_event(BLK_TA_QUEUE | BLK_TC_ACT(BLK_TC_WRITE | BLK_TC_FLUSH), 200, 0, 4096),
	};

	try_mutants(events, sizeof(events), "blkparse", NULL);
}

static void sizes(void **state __always_unused)
{
	static const char *const good[] = { "512k", "1.5GiB", "4096", "7E", "8 s" };
	int accepted = 0, total = rounds(100000);

	for (int round = 0; round < total; round++) {
		char text[ROOM];
		size_t length = stpcpy(text, good[below(ARRAY_SIZE(good))]) - text;
		uint64_t bytes = UINT64_MAX;

		text[mutate(text, mutate(text, length))] = '\0';
		if (parse_size(text, 1, &bytes)) {
			assert_int_equal(bytes, UINT64_MAX);
			continue;
		}
		accepted++;
		assert_true(bytes <= INT64_MAX);
		/* No unit is less than a byte, so anything less has wrapped around. */
		assert_true(bytes >= strtoull(text, NULL, 10));
	}
	assert_in_range(accepted, total / 50, total - total / 50);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		seeded_test(traces),
		seeded_test(other_layouts),
		seeded_test(blktrace_records),
		seeded_test(sizes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
