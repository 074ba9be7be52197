// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "disk-rig.h"
#include "pool/json.h"
#include "pool/log-space.h"

static void add_volume(uint64_t present)
{
	assert_int_equal(load(present), 0);
	rig_volume(&stored.pool, MIB, 4 * KIB, 1);
	assert_int_equal(store_commit(&stored), 0);
}

static void spoil(int disk, uint64_t offset)
{
	assert_int_equal(pwrite(fds[disk], "?", 1, offset), 1);
}

/* A new volume and, if there is a spare disk, a new member. Returns whether it was cut. */
static bool update_with_cut(int writes)
{
	int status;

	if (!fork()) {
		bool failed = load(ALL);

		if (!failed && !member_disk_is_labelled(&disks[disk_count - 1]))
			failed = store_enrol(&stored.pool, &disks[disk_count - 1], 0);
		rig_volume(&stored.pool, MIB, 4 * KIB, 1);
		writes_left = writes;
		_exit(failed || store_commit(&stored));
	}
	wait(&status);
	assert_true(!status || WTERMSIG(status) == SIGKILL);
	return status;
}

/* Also when the first cut is followed by a second, in the repair or after it. */
static void a_cut_at_any_write_leaves_old_or_new(void **state __always_unused)
{
	int old = 0, first = 0;

	for (bool cut = true; cut; first++) {
		for (int second = 0; second < 12; second++) {
			size_t volumes;

			make_pool(2);
			new_disk();
			cut = update_with_cut(first);
			assert_int_equal(load(ALL), 0);
			volumes = stored.pool.volume_count;
			assert_in_range(volumes, cut ? 1 : 2, 2);
			assert_int_equal(stored.pool.member_count, volumes + 1);
			old += volumes == 1;

			update_with_cut(second);
			assert_int_equal(load(ALL), 0);
			assert_in_range(stored.pool.volume_count, volumes, volumes + 1);
			assert_int_equal(store_missing(&stored.pool), 0);
			/* No member is ever without a whole copy of its own. */
			assert_int_equal(load(1), 0);
			assert_int_equal(load(2), 0);
		}
	}
	assert_true(old > 0);
	assert_int_equal(first, 9);
}

static void the_one_whole_copy_repairs_the_rest(void **state __always_unused)
{
	make_pool(2);
	spoil(0, MIB + 100);
	spoil(0, 8 * MIB + 20);
	spoil(1, MIB + 24);
	assert_int_equal(load(ALL), 0);
	assert_int_equal(store_repair(&stored), 0);

	spoil(0, MIB + 100);
	assert_int_equal(load(1), 0);
	spoil(0, 8 * MIB + 100);
	capture_start();
	assert_int_equal(load(1), EXIT_BAD_INPUT);
	assert_contains(capture_end(), "no whole copy");
}

static void a_member_that_was_away_catches_up(void **state __always_unused)
{
	make_pool(3);
	add_volume(3);
	add_volume(3);
	assert_int_equal(load(ALL), 0);
	assert_int_equal(store_missing(&stored.pool), 0);
	assert_int_equal(store_repair(&stored), 0);
	assert_int_equal(load(4), 0);
	assert_int_equal(stored.pool.volume_count, 3);
}

static void the_lead_hears_of_a_move_first(void **state __always_unused)
{
	make_pool(3);
	assert_int_equal(load(ALL), 0);
	if (!fork()) {
		stored.lead = &disks[2];
		stored.pool.volumes[0].moves++;
		writes_left = 1;
		_exit(store_commit(&stored));
	}
	wait(NULL);

	assert_int_equal(load(3), 0);
	assert_int_equal(stored.pool.volumes[0].moves, 0);
	assert_int_equal(load(4), 0);
	assert_int_equal(stored.pool.volumes[0].moves, 1);
	assert_false(store_is_settled(&stored));

	assert_int_equal(load(ALL), 0);
	assert_int_equal(store_repair(&stored), 0);
	assert_int_equal(load(1), 0);
	assert_true(stored.pool.volumes[0].moves && store_is_settled(&stored));
}

static void halves_that_diverged_are_refused(void **state __always_unused)
{
	make_pool(2);
	add_volume(1);
	add_volume(2);
	capture_start();
	assert_int_equal(load(ALL), EXIT_BAD_INPUT);
	assert_contains(capture_end(), "in one way");
}

static void a_stale_clone_does_not_stand_in(void **state __always_unused)
{
	static char front[9 * MIB];
	const char *said;

	make_pool(2);
	assert_int_equal(pread(fds[1], front, sizeof(front), 0), sizeof(front));
	add_volume(ALL);
	add_volume(ALL);
	assert_int_equal(pwrite(fds[new_disk()], front, sizeof(front), 0), sizeof(front));

	capture_start();
	assert_int_equal(load(ALL), EXIT_BAD_INPUT);
	assert_int_equal(load(5), 0);
	said = capture_end();
	assert_contains(said, disks[1].path);
	assert_contains(said, "are both member");
	assert_contains(said, "stale copy");
	assert_int_equal(store_missing(&stored.pool), 1);
}

static void a_second_writer_is_noticed(void **state __always_unused)
{
	int status;

	make_pool(3);
	assert_int_equal(load(ALL), 0);
	if (!fork()) {
		add_volume(6);
		_exit(0);
	}
	wait(&status);
	assert_int_equal(status, 0);

	bytes_written = 0;
	capture_start();
	assert_int_equal(store_commit(&stored), EXIT_BUSY);
	assert_int_equal(member_disk_zero(&disks[2], POOL_FRONT, MIB), EXIT_BUSY);
	assert_contains(capture_end(), "changed by another command or host");
	assert_int_equal(bytes_written, 0);
}

/* Spoils each field in turn, of each object in @node. */
static size_t spoil_fields(struct json_object *root, struct json_object *node)
{
	struct json_object_iter field;
	size_t count = 0;

	if (json_object_is_type(node, json_type_array))
		for (size_t i = 0; i < json_object_array_length(node); i++)
			count += spoil_fields(root, json_object_array_get_idx(node, i));
	if (!json_object_is_type(node, json_type_object))
		return count;
	json_object_object_foreachC(node, field) {
		struct json_object *value = json_object_get(field.val);
		const char *text, *fault;
		struct pool pool;

		json_object_object_add(node, field.key, json_object_new_int(-1));
		text = json_object_to_json_string(root);
		fault = pool_from_text(&pool, text, strlen(text));
		if (strcmp(field.key, "last_path"))
			assert_contains(fault ?: "accepted", field.key);
		pool_free(&pool);
		json_object_object_add(node, field.key, value);
		count += 1 + spoil_fields(root, value);
	}
	return count;
}

static void an_invalid_field_is_named(void **state __always_unused)
{
	struct json_object *root;

	make_pool(2);
	assert_int_equal(store_enrol_log(&stored.pool, &disks[new_disk()]), 0);
	stored.pool.volumes[0].ring = (struct ring){ POOL_FRONT, 16 * MIB };
	rig_volume(&stored.pool, MIB, MIB, 1)->unlogged = true;
	root = pool_to_json(&stored.pool);
	assert_true(spoil_fields(root, root) > 55);
	json_object_put(root);
}

/* Made by the first version of the format. Never make it anew. */
static void the_golden_image_opens(void **state __always_unused)
{
	const struct pool_volume *volume;

	unpack_image("pool-format-1.img.gz", 9 * MIB);
	assert_int_equal(load(ALL), 0);
	assert_string_equal(stored.pool.name, "golden");
	assert_int_equal(stored.pool.member_count, 2);
	assert_non_null(stored.pool.members[0].disk);
	assert_int_equal(disks[0].copies[1].sequence, 2);
	volume = pool_find_volume(&stored.pool, "data");
	assert_int_equal(pool_volume_bytes(volume), 48 * MIB);
	assert_int_equal(volume->segments[0].unit, 96 * KIB);
	assert_int_equal(volume->segments[0].extents[1].offset, 16 * MIB);
	assert_string_equal(json_object_get_string(json_object_object_get(volume->settings,
									  "prefetch")), "off");
}

static size_t bytes_to_commit(size_t volumes)
{
	while (stored.pool.volume_count < volumes) {
		struct pool_volume *volume = pool_add_volume(&stored.pool);
		struct segment *segment = volume_add_segment(volume, 64);

		volume->name = format_string("many%zu", stored.pool.volume_count);
		volume->settings = json_object_new_object();
		volume->sector_size = SECTOR_SIZE;
		uuid_generate(volume->uuid);
		segment->unit = MIB;
		segment->share = MIB;
		for (size_t i = 0; i < 64; i++)
			segment->extents[i] =
				(struct extent){ i, (stored.pool.volume_count + 20) * MIB };
	}
	log_space_give_anchors(&stored.pool);
	bytes_written = 0;
	assert_int_equal(store_commit(&stored), 0);
	return bytes_written;
}

static void sixty_four_members_and_a_thousand_volumes(void **state __always_unused)
{
	size_t few;

	make_pool(64);
	few = bytes_to_commit(100);
	assert_true(bytes_to_commit(1000) < 12 * few);
	add_volume(ALL);
	assert_int_equal(load(ALL), 0);
	assert_int_equal(stored.pool.volume_count, 1001);
	assert_true(stored.pool.volumes[999].anchor);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(a_cut_at_any_write_leaves_old_or_new, tear_down),
		cmocka_unit_test_teardown(the_one_whole_copy_repairs_the_rest, tear_down),
		cmocka_unit_test_teardown(a_member_that_was_away_catches_up, tear_down),
		cmocka_unit_test_teardown(the_lead_hears_of_a_move_first, tear_down),
		cmocka_unit_test_teardown(halves_that_diverged_are_refused, tear_down),
		cmocka_unit_test_teardown(a_stale_clone_does_not_stand_in, tear_down),
		cmocka_unit_test_teardown(a_second_writer_is_noticed, tear_down),
		cmocka_unit_test_teardown(an_invalid_field_is_named, tear_down),
		cmocka_unit_test_teardown(the_golden_image_opens, tear_down),
		cmocka_unit_test_teardown(sixty_four_members_and_a_thousand_volumes, tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
