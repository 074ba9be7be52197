// SPDX-License-Identifier: GPL-2.0-only
/* The changes that rewrite labels, cut at each write: renaming, importing a clone, relabelling. */
#include <stdlib.h>
#include <string.h>

#include "disk-rig.h"
#include "pool/clone.h"
#include "pool/owner.h"
#include "pool/relabel.h"

#define MEMBERS 2
#define DEVICES (MEMBERS + 1)

static uuid_t old_pool, old_volume, old_devices[DEVICES];

static void make_pool_with_log(void)
{
	make_pool(MEMBERS);
	assert_int_equal(store_enrol_log(&stored.pool, &disks[new_disk()]), 0);
	assert_int_equal(store_commit(&stored), 0);
	uuid_copy(old_pool, stored.pool.uuid);
	uuid_copy(old_volume, stored.pool.volumes[0].uuid);
	for (int i = 0; i < DEVICES; i++)
		uuid_copy(old_devices[i], disks[i].label.member);
}

/* Each disk still has its place, on which the volume's data depends. */
static void assert_whole(void)
{
	assert_int_equal(load(ALL), 0);
	for (int i = 0; i < MEMBERS; i++)
		assert_ptr_equal(stored.pool.members[i].disk, &disks[i]);
	assert_ptr_equal(pool_log_disk(&stored.pool), &disks[MEMBERS]);
	assert_int_equal(pool_volume_bytes(&stored.pool.volumes[0]), 10 * MIB);
}

static void assert_named(const char *name, bool has_old_uuids)
{
	assert_whole();
	assert_string_equal(stored.pool.name, name);
	assert_int_equal(!uuid_compare(stored.pool.uuid, old_pool), has_old_uuids);
	assert_int_equal(!uuid_compare(stored.pool.volumes[0].uuid, old_volume), has_old_uuids);
	for (int i = 0; i < DEVICES; i++) {
		assert_string_equal(disks[i].label.pool_name, name);
		assert_true(disks[i].label.has_spare);
		assert_int_equal(!uuid_compare(disks[i].label.member, old_devices[i]),
				 has_old_uuids);
		assert_true(stamps_match(disks[i].copies[0], stored.stamp));
		assert_true(stamps_match(disks[i].copies[1], stored.stamp));
	}
}

static int rename_pool(void)
{
	int r = load(ALL);

	free(stored.pool.name);
	stored.pool.name = must(strdup("vault"));
	return r ?: store_commit(&stored);
}

static void a_cut_rename_leaves_one_name_or_the_other(void **state __always_unused)
{
	int old = 0, first = 0;

	for (bool cut = true; cut; first++) {
		make_pool_with_log();
		cut = run_with_cut(first, rename_pool);
		assert_whole();
		old += !strcmp(stored.pool.name, "tank");

		/* Any command that changes the pool makes the labels follow the metadata. */
		assert_int_equal(store_repair(&stored), 0);
		assert_named(!cut || strcmp(stored.pool.name, "tank") ? "vault" : "tank", true);
	}
	assert_true(old > 0);
	assert_int_equal(first, 4 * DEVICES + 1);
}

static int import_clone(void)
{
	bool is_begun;
	int r;

	store_free(&stored);
	for (int i = 0; i < DEVICES; i++) {
		char *path = disks[i].path;

		r = member_disk_read(&disks[i], path);
		free(path);
		if (r || !member_disk_is_labelled(&disks[i]))
			return EXIT_BAD_INPUT;
	}
	capture_start();
	r = clone_load(&stored, disks, DEVICES, "vault", &is_begun);
	/* Only a copy of the metadata is left to write, as after any other cut. */
	if (strstr(capture_end(), "have the labels of a pool vault already"))
		return load(ALL) ?: store_repair(&stored);
	if (!r && !is_begun)
		clone_begin(&stored, "vault");
	return r ?: clone_finish(&stored);
}

/* The second run is cut as well, at one of the four writes that a device takes. */
static void finish_after_two_cuts(int (*work)(void), bool keeps_uuids)
{
	int first = 0;

	for (bool cut = true; cut; first++) {
		make_pool_with_log();
		cut = run_with_cut(first, work);
		run_with_cut((first + 1) % 4, work);
		assert_int_equal(work(), 0);
		assert_named("vault", keeps_uuids);
	}
	assert_int_equal(first, 4 * DEVICES + 1);
}

static void a_cut_rename_can_be_run_again(void **state __always_unused)
{
	finish_after_two_cuts(rename_pool, true);
}

static void a_cut_import_can_be_run_again(void **state __always_unused)
{
	finish_after_two_cuts(import_clone, false);
	assert_true(pool_is_ours(&stored.pool));
}

static void assert_import_refused(int first, int count, int code, const char *cause)
{
	bool is_begun;
	int r;

	store_free(&stored);
	capture_start();
	r = clone_load(&stored, disks + first, count, "vault", &is_begun);
	assert_contains(capture_end(), cause);
	assert_int_equal(r, code);
}

static void an_import_needs_all_that_it_began_with(void **state __always_unused)
{
	make_pool_with_log();
	assert_import_refused(1, MEMBERS, EXIT_INCOMPLETE, "every member");

	/* This far, the first member has its new label and the others have not. */
	assert_true(run_with_cut(4, import_clone));
	assert_int_equal(load(1), 0);
	assert_import_refused(0, MEMBERS, EXIT_INCOMPLETE, "the log too");
	uuid_generate(disks[1].label.member);
	assert_import_refused(0, DEVICES, EXIT_BAD_INPUT, "was begun with");
}

/* The members are named in the wrong order, and only their spare labels tell them apart. */
static int relabel(void)
{
	struct orphan orphans[MEMBERS];
	size_t count = 0;
	int r = load(ALL);

	for (int i = MEMBERS; i--;)
		if (!member_disk_is_labelled(&disks[i]))
			orphans[count++] = (struct orphan){ .disk = disks[i], .is_named = true };
	r = r ?: orphans_match(&stored.pool, orphans, count, false);
	for (size_t i = 0; i < count && !r; i++)
		r = store_relabel(&stored.pool, orphans[i].member);
	return r;
}

static void a_cut_relabelling_can_be_run_again(void **state __always_unused)
{
	for (int writes = 0; writes <= MEMBERS; writes++) {
		make_pool_with_log();
		assert_int_equal(rename_pool(), 0);
		for (int i = 0; i < MEMBERS; i++)
			assert_int_equal(member_disk_erase_label(&disks[i]), 0);
		assert_int_equal(run_with_cut(writes, relabel), writes < MEMBERS);
		assert_int_equal(relabel(), 0);
		assert_named("vault", true);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(a_cut_rename_leaves_one_name_or_the_other, tear_down),
		cmocka_unit_test_teardown(a_cut_rename_can_be_run_again, tear_down),
		cmocka_unit_test_teardown(a_cut_import_can_be_run_again, tear_down),
		cmocka_unit_test_teardown(an_import_needs_all_that_it_began_with, tear_down),
		cmocka_unit_test_teardown(a_cut_relabelling_can_be_run_again, tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
