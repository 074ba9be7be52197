// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "advice/memory-budget.h"
#include "base/number.h"
#include "base/report.h"
#include "device/kmsg.h"
#include "device/volume.h"
#include "device/whole-disk-table.h"
#include "harness.h"

static void default_sizes(void **state __always_unused)
{
	struct machine_memory memory = { .ram_mib = 8800 };
	struct memory_budget budget = { 0 };

	memory_budget_pick(&budget, 50000 * MIB, &memory);
	assert_int_equal(budget.cache.mib, 500);
	assert_int_equal(budget.buffer.mib, 50);
	assert_false(budget.cache.bounded || budget.buffer.bounded);

	memory_budget_pick(&budget, 4096 * GIB, &memory);
	assert_int_equal(budget.cache.mib, 1000);
	assert_int_equal(budget.buffer.mib, 100);
	assert_true(budget.cache.bounded && budget.buffer.bounded);

	for (int i = 0; i < 100; i++) {
		memory_budget_pick(&budget, 4096 * GIB, &memory);
		memory.taken_mib += budget.cache.mib + budget.buffer.mib;
	}
	assert_in_range(memory.taken_mib, 2190, 2200);

	memory.taken_mib = 0;
	budget.cache = (struct allowance){ .mib = 3000, .given = true };
	memory_budget_pick(&budget, 4096 * GIB, &memory);
	assert_int_equal(budget.cache.mib, 3000);
	assert_int_equal(budget.buffer.mib, 0);
}

static void assert_line(const struct mapper_line *line, uint64_t start, uint64_t length,
			const char *params)
{
	assert_int_equal(line->start, start);
	assert_int_equal(line->length, length);
	assert_string_equal(line->params, params);
}

static void tables_of_whole_devices(void **state __always_unused)
{
	const struct blockdev members[] = {
		{ "a", -1, makedev(8, 0), 10 * MIB + 12 * KIB, 512, false },
		{ "b", -1, makedev(8, 16), 4 * MIB, 4096, false },
	};
	struct mapper_table table = { 0 };
	uint64_t each;
	int r;

	assert_int_equal(whole_disk_table_measure(members, 2, 768 * KIB, &each), 0);
	whole_disk_table_build(&table, members, 2, 768 * KIB, each, "0");
	assert_int_equal(table.count, 1);
	assert_line(&table.lines[0], 0, 15360, "2 1536 8:0 0 8:16 0 0");
	mapper_table_free(&table);

	assert_int_equal(whole_disk_table_measure(members, 1, 512 * KIB, &each), 0);
	whole_disk_table_build(&table, members, 1, 512 * KIB, each, "0");
	assert_int_equal(table.count, 2);
	assert_line(&table.lines[0], 0, 20480, "1 1024 8:0 0 0");
	assert_line(&table.lines[1], 20480, 24, "1 8 8:0 20480 0");
	mapper_table_free(&table);

	capture_start();
	r = whole_disk_table_measure(members, 2, 2 * KIB, &each);
	assert_contains(capture_end(), "4096-byte sectors of b");
	assert_int_equal(r, EXIT_USAGE);
}

static void status_words(void **state __always_unused)
{
	struct mapper_table status = { 0 };
	struct volume volume = { 0 };

	mapper_table_add(&volume.table, 0, 8, "linear", "8:0 0");
	mapper_table_add(&volume.table, 8, 16, TARGET_NAME, "2 8 0:1 0 0:2 24 2 cache_mib 4");
	mapper_table_add(&status, 0, 8, "linear", "");
	mapper_table_add(&status, 8, 16, TARGET_NAME,
			 "max_age_ms=4 new=word members=2 m0.health=ok m1.health=failing m9.ios=1");
	assert_true(volume_parse(&volume, &status));

	assert_int_equal(volume.bytes, 24 * 512);
	assert_int_equal(volume.message_sector, 8);
	assert_string_equal(json_object_to_json_string_ext(volume.status, 0),
			    "{\"max_age_ms\":4,\"new\":\"word\"}");
	assert_int_equal(json_count_of(volume_member(&volume, 1), "offset_bytes"), 24 * 512);
	assert_null(volume_member(&volume, 2));
	assert_string_equal(volume_state(&volume), "failing");
	mapper_table_free(&status);
	volume_close(&volume);
}

static void assert_state(const char *keys, const char *words, const char *state)
{
	char *params = format_string("1 8 0:1 0 %s", keys);
	struct mapper_table status = { 0 };
	struct volume volume = { 0 };

	mapper_table_add(&volume.table, 0, 8, TARGET_NAME, params);
	mapper_table_add(&status, 0, 8, TARGET_NAME, words);
	assert_true(volume_parse(&volume, &status));
	assert_string_equal(volume_state(&volume), state);
	mapper_table_free(&status);
	volume_close(&volume);
	free(params);
}

static void states_of_a_log(void **state __always_unused)
{
	assert_state("0", "reads=0", "ok");
	assert_state("4 log_id 01 log_anchor 8", "log_state=none", "log-missing");
	assert_state("4 log_id 01 log_dev 0:2", "log_stalls=0 log_state=open", "ok");
	assert_state("4 log_id 01 log_dev 0:2", "log_state=failed log_dev=0:2", "log-failed");
	assert_state("4 log_id 01 log_dev 0:2", "log_state=recovering", "recovering");
}

static void kernel_reasons(void **state __always_unused)
{
	char table[] = "3,1,2,-;device-mapper: table: 254:1: adaptstripe: No good (-EINVAL)\n";
	char numbered[] = "3,1,2,-;device-mapper: table: 254:1: adaptstripe: No good (-22)\n";
	char message[] = "3,1,2,-;device-mapper: adaptstripe: 254:1: key: no (really)\n MORE=1\n";
	char echo[] = "3,1,2,-;device-mapper: table: 254:1: adaptstripe: preresume failed, error = -5\n";
	char neighbour[] = "3,1,2,-;device-mapper: adaptstripe: 254:11: not ours\n";

	assert_string_equal(kmsg_parse(table, makedev(254, 1)), "No good");
	assert_string_equal(kmsg_parse(numbered, makedev(254, 1)), "No good");
	assert_string_equal(kmsg_parse(message, makedev(254, 1)), "key: no (really)");
	assert_null(kmsg_parse(echo, makedev(254, 1)));
	assert_null(kmsg_parse(neighbour, makedev(254, 1)));
}

static void json_is_utf8(void **state __always_unused)
{
	struct json_object *string = json_text("\"caf\xc3\xa9\" caf\xe9 \xc3");

	assert_string_equal(json_object_get_string(string), "\"caf\xc3\xa9\" caf? ?");
	json_object_put(string);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(default_sizes),
		cmocka_unit_test(tables_of_whole_devices),
		cmocka_unit_test(status_words),
		cmocka_unit_test(states_of_a_log),
		cmocka_unit_test(kernel_reasons),
		cmocka_unit_test(json_is_utf8),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
