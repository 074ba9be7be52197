// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../../tests/unit/seeded.h"
#include "harness.h"
#include "pool/move-status.h"

#define BYTES 200

static void assert_covers(const struct bad_range_list *list, const bool *lost)
{
	bool listed[BYTES] = { 0 };

	for (size_t i = 0; i < list->count; i++) {
		const struct bad_range *range = &list->ranges[i];

		assert_true(!i || range[-1].offset + range[-1].bytes < range->offset);
		assert_int_equal(range->member_offset, range->offset + 1000);
		memset(listed + range->offset, true, range->bytes);
	}
	assert_memory_equal(listed, lost, BYTES);
}

static void each_byte_is_listed_once(void **state __always_unused)
{
	for (int round = 0; round < 200; round++) {
		struct bad_range_list list = { 0 };
		bool lost[BYTES] = { 0 };

		for (int i = 0; i < 30; i++) {
			uint64_t offset = below(BYTES - 20), bytes = 1 + below(1 + below(20));

			bad_ranges_add(&list, &(struct bad_range){ offset, bytes, "/dev/sdb",
				       offset + 1000 });
			memset(lost + offset, true, bytes);
			assert_covers(&list, lost);
		}
		bad_ranges_free(&list);
	}
}

static void a_list_comes_back_from_its_file(void **state __always_unused)
{
	struct bad_range_list saved = { 0 }, loaded = { 0 };
	char folder[] = "/tmp/gaps-XXXXXX", *path = format_string("%s/list", mkdtemp(folder));
	FILE *file;

	rmdir(folder);
	assert_int_equal(bad_ranges_load(&loaded, path), 0);
	bad_ranges_add(&saved, &(struct bad_range){ 512, 512, "/dev/mapper/a b", 4096 });
	bad_ranges_add(&saved, &(struct bad_range){ 1024, 1024, "/dev/sdc", 4608 });
	assert_int_equal(bad_ranges_save(&saved, path), 0);
	assert_int_equal(bad_ranges_load(&loaded, path), 0);
	assert_int_equal(loaded.count, 2);
	assert_int_equal(bad_ranges_bytes(&loaded), 1536);
	assert_string_equal(loaded.ranges[0].member, "/dev/mapper/a b");
	assert_int_equal(loaded.ranges[1].member_offset, 4608);

	file = must(fopen(path, "a"));
	fputs("2048 oops\n", file);
	fclose(file);
	assert_int_equal(bad_ranges_load(&loaded, path), EBADMSG);
	unlink(path);
	rmdir(folder);
	free(path);
	bad_ranges_free(&saved);
	bad_ranges_free(&loaded);
}

static void the_status_of_either_version(void **state __always_unused)
{
	struct mapper_line line = { 100, 800, "adaptmove", "state=copying copied_bytes=4096" };
	struct move_status status;

	move_status_parse(&status, &line);
	assert_string_equal(status.state, "copying");
	assert_int_equal(status.copied_bytes, 4096);
	assert_false(status.knows_ranges);
	move_status_free(&status);

	line.params = "state=copied copied_bytes=0 unreadable_bytes=1024 gap=7,2,4095:9,50";
	move_status_parse(&status, &line);
	assert_true(status.knows_ranges);
	assert_int_equal(status.ranges.count, 1);
	assert_int_equal(status.ranges.ranges[0].offset, 107 * 512);
	assert_int_equal(status.ranges.ranges[0].member_offset, 50 * 512);
	move_status_free(&status);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		seeded_test(each_byte_is_listed_once),
		cmocka_unit_test(a_list_comes_back_from_its_file),
		cmocka_unit_test(the_status_of_either_version),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
