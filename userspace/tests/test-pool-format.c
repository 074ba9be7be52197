// SPDX-License-Identifier: GPL-2.0-only
/* The two formats, and the way from the first to the second. */
#include <blkid.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "device/blockdev.h"
#include "disk-rig.h"
#include "pool/anchors.h"
#include "pool/json.h"
#include "pool/log-space.h"

/* What libblkid finds on the disk. The text lasts until the next call. */
static const char *signature_of(int disk)
{
	blkid_probe probe = blkid_new_probe_from_filename(disks[disk].path);
	static char text[32];
	const char *type = "";

	blkid_probe_enable_partitions(probe, 1);
	if (!blkid_do_safeprobe(probe))
		blkid_probe_lookup_value(probe, "PTTYPE", &type, NULL);
	snprintf(text, sizeof(text), "%s", type);
	blkid_free_probe(probe);
	return text;
}

/* Versions that know only format 1 go by these bytes, and by the start of the metadata. */
static void assert_labels(int format)
{
	char start[20], expected[20] = "ADAPTSTRIPE POOL";

	expected[16] = format;
	for (int i = 0; i < disk_count; i++) {
		assert_int_equal(pread(fds[i], start, sizeof(start), 0), sizeof(start));
		assert_memory_equal(start, expected, sizeof(start));
		assert_true(disks[i].label.has_spare);
		assert_string_equal(signature_of(i), format == 1 ? "" : "PMBR");
		assert_null(blockdev_foreign_content(disks[i].path));
	}
	assert_contains(stored.text, format == 1 ? "{\"format\":1," : "{\"format\":2,");
}

static void format_1_is_changed_as_format_1(void **state __always_unused)
{
	make_pool_of_format(2, 1);
	assert_int_equal(load(ALL), 0);
	assert_int_equal(store_enrol(&stored.pool, &disks[new_disk()], 0), 0);
	rig_volume(&stored.pool, MIB, MIB, 1);
	log_space_give_anchors(&stored.pool);
	assert_int_equal(store_commit(&stored), 0);

	assert_int_equal(load(ALL), 0);
	assert_labels(1);
	assert_null(strstr(stored.text, "anchor"));
}

static int upgrade(void)
{
	int r = load(ALL);

	stored.pool.format = POOL_FORMAT;
	log_space_give_anchors(&stored.pool);
	return r ?: store_commit(&stored);
}

static int repair(void)
{
	return load(ALL) ?: store_repair(&stored);
}

static void a_cut_cannot_break_an_upgrade(void **state __always_unused)
{
	int seen[POOL_FORMAT + 1] = { 0 }, writes = 0;

	for (bool cut = true; cut; writes++) {
		for (int second = 0; second < 4; second++) {
			uint64_t format;

			make_pool_of_format(3, 1);
			cut = run_with_cut(writes, upgrade);
			assert_int_equal(load(ALL), 0);
			format = stored.pool.format;
			seen[format]++;

			/* Until each member has the new metadata, older versions see all of them. */
			for (int i = 0; i < 3 && disks[2].copies[1].sequence == 1; i++)
				assert_int_equal(disks[i].label.format, 1);

			run_with_cut(second, repair);
			assert_int_equal(repair(), 0);
			assert_int_equal(load(ALL), 0);
			assert_int_equal(store_missing(&stored.pool), 0);
			assert_int_equal(stored.pool.format, format);
			assert_int_equal(!!stored.pool.volumes[0].anchor, format == 2);
			assert_labels(format);
		}
	}
	assert_true(seen[1] && seen[2]);
	assert_int_equal(writes, 13);
}

static void a_label_revives_no_gpt(void **state __always_unused)
{
	const off_t places[] = { 4096, 4 * GIB - 512 };
	char found[8];

	make_pool_of_format(1, 1);
	for (size_t i = 0; i < ARRAY_SIZE(places); i++)
		assert_int_equal(pwrite(fds[0], "EFI PART", 8, places[i]), 8);
	assert_int_equal(upgrade(), 0);
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		assert_int_equal(pread(fds[0], found, 8, places[i]), 8);
		assert_memory_not_equal(found, "EFI PART", 8);
	}
}

/* It clears the last two bytes of the sector. */
static void wipefs_takes_the_label(void **state __always_unused)
{
	make_pool(2);
	assert_int_equal(pwrite(fds[1], "\0", 2, 510), 2);
	assert_int_equal(load(ALL), 0);
	assert_int_equal(disks[1].label.state, LABEL_LOST);
	assert_null(stored.pool.members[1].disk);
}

static void metadata_keeps_off_the_anchors(void **state __always_unused)
{
	make_pool_of_format(1, 1);
	free(stored.pool.owner_name);
	stored.pool.owner_name = memset(calloc(1, 5 * MIB + 1), 'x', 5 * MIB);
	assert_int_equal(store_commit(&stored), 0);

	capture_start();
	assert_int_equal(upgrade(), EXIT_NO_SPACE);
	assert_contains(capture_end(), "limit of 5 MiB");
	assert_int_equal(load(ALL), 0);
	assert_labels(1);
	assert_int_equal(log_space_anchor(0), copy_offset(0) + 5 * MIB);
	assert_int_equal(log_space_anchor(POOL_ANCHORS - 1), SPARE_LABEL_OFFSET - LABEL_BLOCK);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(format_1_is_changed_as_format_1, tear_down),
		cmocka_unit_test_teardown(a_cut_cannot_break_an_upgrade, tear_down),
		cmocka_unit_test_teardown(a_label_revives_no_gpt, tear_down),
		cmocka_unit_test_teardown(wipefs_takes_the_label, tear_down),
		cmocka_unit_test_teardown(metadata_keeps_off_the_anchors, tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
