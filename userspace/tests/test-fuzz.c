// SPDX-License-Identifier: GPL-2.0-only
/* Seeded mutations of good input. TORTURE=1 runs fifty times as many. */
#include <stdlib.h>
#include <string.h>

#include "harness.h"
#include "number.h"
#include "replay-plan.h"

#define ROOM 2048

static unsigned short seed[3] = { 20, 12, 2003 };

static size_t below(size_t limit)
{
	return nrand48(seed) % limit;
}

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

static void traces(void **state __always_unused)
{
	for (const struct sample *sample = samples; sample->text; sample++) {
		int accepted = 0, total = rounds(2000);

		for (int round = 0; round < total; round++) {
			struct trace_options options = { below(4) ? NULL : sample->format, NULL };
			size_t length = strlen(sample->text);
			struct trace trace;
			const char *said;
			char text[ROOM];
			int r;

			memcpy(text, sample->text, length);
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
		cmocka_unit_test(traces),
		cmocka_unit_test(sizes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
