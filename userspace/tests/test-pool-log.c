// SPDX-License-Identifier: GPL-2.0-only
/* A pool's log in the metadata: sharing it out, finding it, and what the anchors say. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../../tests/unit/seeded.h"
#include "base/report.h"
#include "disk-rig.h"
#include "policy/anchor.h"
#include "pool/anchors.h"
#include "pool/json.h"
#include "pool/log-space.h"

#define MOST_VOLUMES 40

/* Sharing */

static void rig_log(struct pool *pool, uint64_t capacity)
{
	rig_pool(pool, (uint64_t[]){ 100 * GIB, 0 });
	pool->log = calloc(1, sizeof(*pool->log));
	pool->log->device.bytes = POOL_FRONT + capacity + POOL_TAIL;
}

static struct pool_volume *add_volume(struct pool *pool, uint64_t buffer_mib)
{
	struct pool_volume *volume = rig_volume(pool, MIB, MIB, 1);
	char *text = format_string("%ju", (uintmax_t)buffer_mib);

	json_put_text(volume->settings, "buffer_mib", text);
	free(text);
	log_space_give_anchors(pool);
	return volume;
}

/* Returns how many volumes had to leave a ring. @fixed may be NULL. */
static size_t share(struct pool *pool, const bool *fixed)
{
	static const bool none[MOST_VOLUMES];
	struct ring rings[MOST_VOLUMES];
	size_t moved = 0;

	log_space_share(pool, fixed ?: none, rings);
	for (size_t i = 0; i < pool->volume_count; i++) {
		struct pool_volume *volume = &pool->volumes[i];

		if (fixed && fixed[i])
			assert_true(rings_match(volume->ring, rings[i]));
		moved += volume->ring.bytes && !rings_match(volume->ring, rings[i]);
		volume->ring = rings[i];
	}
	assert_null(log_space_check(pool));
	return moved;
}

static void rings_follow_the_buffers(void **state __always_unused)
{
	struct pool pool;

	rig_log(&pool, 100 * GIB);
	add_volume(&pool, 1);
	add_volume(&pool, 500);
	add_volume(&pool, 500)->unlogged = true;
	share(&pool, NULL);
	assert_int_equal(pool.volumes[0].ring.bytes, 64 * MIB);
	assert_int_equal(pool.volumes[1].ring.bytes, 2000 * MIB);
	assert_int_equal(pool.volumes[2].ring.bytes, 0);

	json_put_text(pool.volumes[0].settings, "buffer_mib", "100");
	assert_int_equal(share(&pool, NULL), 1);
	assert_int_equal(pool.volumes[0].ring.bytes, 400 * MIB);

	pool.log->is_rotational = true;
	share(&pool, NULL);
	assert_int_equal(pool.volumes[0].ring.bytes, 16 * GIB);
	pool_free(&pool);
}

static void a_small_log_serves_as_many_as_it_can(void **state __always_unused)
{
	struct pool pool;
	size_t moved = 0;

	rig_log(&pool, 512 * MIB);
	for (int count = 1; count <= 32; count++) {
		add_volume(&pool, 1000);
		moved += share(&pool, NULL);
		for (int i = 0; i < count; i++)
			assert_true(pool.volumes[i].ring.bytes > 256 * MIB / count);
	}
	/* Only at each power of two. */
	assert_int_equal(moved, 1 + 2 + 4 + 8 + 16);

	add_volume(&pool, 1000);
	assert_int_equal(share(&pool, NULL), 0);
	assert_int_equal(pool.volumes[32].ring.bytes, 0);
	pool_drop_volume(&pool, pool.volumes);
	share(&pool, NULL);
	assert_int_equal(pool.volumes[31].ring.bytes, 16 * MIB);

	while (pool.volume_count > 1)
		pool_drop_volume(&pool, pool.volumes);
	share(&pool, NULL);
	assert_int_equal(pool.volumes[0].ring.bytes, 512 * MIB);
	pool_free(&pool);
}

static void change_at_random(struct pool *pool)
{
	struct pool_volume *volume = pool->volume_count ? &pool->volumes[below(pool->volume_count)] :
							  NULL;

	if (!volume || (pool->volume_count < MOST_VOLUMES && below(2)))
		add_volume(pool, below(2) ? below(20) : below(2000));
	else if (below(3))
		pool_drop_volume(pool, volume);
	else
		volume->unlogged = !volume->unlogged;
}

static void rings_never_overlap_and_fixed_ones_stay(void **state __always_unused)
{
	for (int round = 0; round < 60; round++) {
		uint64_t capacity = 16 * MIB + below(below(2) ? GIB : 20 * GIB);
		struct pool pool;

		rig_log(&pool, capacity);
		pool.log->is_rotational = !below(4);
		for (int step = 0; step < 60; step++) {
			bool fixed[MOST_VOLUMES];

			change_at_random(&pool);
			for (size_t i = 0; i < MOST_VOLUMES; i++)
				fixed[i] = !below(3);
			share(&pool, fixed);
			share(&pool, NULL);

			/* Gaps that are too small can waste at most half. */
			for (size_t i = 0; i < pool.volume_count; i++)
				if (pool.volumes[i].unlogged || capacity >= 32 * MIB * pool.volume_count)
					assert_int_equal(!pool.volumes[i].ring.bytes,
							 pool.volumes[i].unlogged);
		}
		pool_free(&pool);
	}
}

static void bad_rings_and_anchors_are_named(void **state __always_unused)
{
	struct pool_volume *second;
	struct pool pool;

	rig_log(&pool, 128 * MIB);
	add_volume(&pool, 1);
	second = add_volume(&pool, 1);
	share(&pool, NULL);

	second->ring.offset -= MIB;
	assert_contains(log_space_check(&pool), "overlap");
	second->ring.offset += 2 * MIB;
	assert_contains(log_space_check(&pool), "data area");
	second->anchor = pool.volumes[0].anchor;
	assert_contains(log_space_check(&pool), "another volume");
	second->anchor = POOL_FRONT;
	assert_contains(log_space_check(&pool), "no place for an anchor");
	pool_free(&pool);
}

/* On disks: two members, and then the log. */

#define LOG 2

static int add_log(void)
{
	int r = load(ALL) ?: store_enrol_log(&stored.pool, &disks[LOG]);

	if (!r)
		share(&stored.pool, NULL);
	return r ?: store_commit(&stored);
}

static void make_logged_pool(void)
{
	make_pool(2);
	new_disk();
	assert_int_equal(add_log(), 0);
	assert_int_equal(load(ALL), 0);
}

/* As the module would. */
static void put_anchor(int disk, uint64_t generation, bool is_open)
{
	const struct pool_volume *volume = stored.pool.volumes;
	struct as_anchor anchor = {
		.generation = generation,
		.is_open = is_open,
		.ring = { volume->ring.offset / SECTOR_SIZE, volume->ring.bytes / AS_BLOCK_BYTES },
	};
	char sector[AS_ANCHOR_BYTES];

	memcpy(anchor.id, volume->uuid, sizeof(anchor.id));
	as_anchor_encode(&anchor, sector);
	assert_int_equal(pwrite(fds[disk], sector, sizeof(sector), volume->anchor), sizeof(sector));
}

static enum anchors_state anchors_state(void)
{
	return anchors_read(&stored.pool, stored.pool.volumes).state;
}

static int load_quietly(uint64_t present)
{
	int r;

	capture_start();
	r = load(present);
	capture_end();
	return r;
}

static void a_cut_adds_the_log_or_does_not(void **state __always_unused)
{
	int with = 0, without = 0;

	for (bool cut = true; cut; ) {
		make_pool(2);
		new_disk();
		cut = run_with_cut(with + without, add_log);
		assert_int_equal(load_quietly(ALL), 0);
		assert_int_equal(store_missing(&stored.pool), 0);
		assert_int_equal(!stored.pool.log, !pool_log_disk(&stored.pool));
		assert_int_equal(!stored.pool.log, !stored.pool.volumes[0].ring.bytes);
		++*(stored.pool.log ? &with : &without);
	}
	assert_true(with > 1 && without > 1);
}

static void the_log_has_no_vote_but_keeps_a_copy(void **state __always_unused)
{
	make_logged_pool();
	assert_int_equal(member_disk_write_copy(&disks[LOG], 0, 99, "nonsense"), 0);
	assert_int_equal(load(ALL), 0);
	assert_int_equal(store_commit(&stored), 0);

	assert_int_equal(load(1 | 1 << LOG), 0);
	assert_false(store_has_majority(&stored.pool));
	assert_int_equal(load(1 << LOG), 0);
	assert_int_equal(stored.pool.sequence, 3);
	assert_false(store_is_settled(&stored));
}

static void a_log_that_fails_stops_no_update(void **state __always_unused)
{
	make_logged_pool();
	free(disks[LOG].path);
	disks[LOG].path = strdup("/nonexistent");
	capture_start();
	assert_int_equal(store_outdate_copies(&stored), 0);
	assert_contains(capture_end(), "goes on without its log");
	assert_null(pool_log_disk(&stored.pool));

	/* It is behind, and yet no stale copy. */
	assert_int_equal(load(ALL), 0);
	assert_ptr_equal(pool_log_disk(&stored.pool), &disks[LOG]);
}

static void clone_log(void)
{
	static char front[POOL_FRONT];

	assert_int_equal(pread(fds[LOG], front, sizeof(front), 0), sizeof(front));
	assert_int_equal(pwrite(fds[new_disk()], front, sizeof(front), 0), sizeof(front));
}

static void an_old_or_doubtful_clone_is_not_the_log(void **state __always_unused)
{
	make_logged_pool();
	clone_log();
	capture_start();
	assert_int_equal(load(ALL), 0);
	assert_contains(capture_end(), "are both log");
	assert_null(pool_log_disk(&stored.pool));

	assert_int_equal(load(7), 0);
	assert_int_equal(store_outdate_copies(&stored), 0);
	capture_start();
	assert_int_equal(load(ALL & ~(1 << LOG)), 0);
	assert_contains(capture_end(), "stale copy of the log");
	assert_null(pool_log_disk(&stored.pool));
}

/* Each disk's identity is a single character. Returns whether the log is accepted. */
static bool load_as(const char *identities, bool vouched_for)
{
	struct member_disk *found[] = { &disks[0], &disks[1], &disks[LOG] };

	for (int i = 0; i <= LOG; i++)
		disks[i].identity[0] = identities[i];
	disks[LOG].vouched_for = vouched_for;
	store_free(&stored);
	capture_start();
	assert_int_equal(store_load(&stored, found, ARRAY_SIZE(found)), 0);
	capture_end();
	return pool_log_disk(&stored.pool);
}

static void a_log_on_another_disk_is_not_replayed(void **state __always_unused)
{
	make_logged_pool();
	assert_true(load_as("abl", false));
	assert_int_equal(store_commit(&stored), 0);
	assert_true(load_as("abL", false));

	put_anchor(0, 1, true);
	assert_false(load_as("abL", false));
	assert_int_equal(store_commit(&stored), 0);
	assert_false(load_as("abL", false));
	assert_false(load_as("\0\0L", false));
	assert_true(load_as("abl", false));
	assert_true(load_as("abL", true));
	assert_true(load_as("ABL", false));
}

static void the_newest_anchor_counts(void **state __always_unused)
{
	make_logged_pool();
	assert_int_equal(anchors_state(), ANCHORS_CLOSED);
	put_anchor(0, 4, false);
	put_anchor(1, 5, true);
	assert_int_equal(anchors_state(), ANCHORS_OPEN);
	assert_true(rings_match(anchors_read(&stored.pool, stored.pool.volumes).ring,
				stored.pool.volumes[0].ring));
	put_anchor(0, 5, false);
	assert_int_equal(anchors_state(), ANCHORS_CLOSED);
	assert_true(anchors_read(&stored.pool, stored.pool.volumes).has_open_copy);

	for (int i = 0; i < 2; i++)
		assert_int_equal(pwrite(fds[i], "?", 1, stored.pool.volumes[0].anchor + 100), 1);
	assert_int_equal(anchors_state(), ANCHORS_UNKNOWN);
	assert_int_equal(anchors_close(&stored.pool, stored.pool.volumes), 0);
	assert_int_equal(anchors_state(), ANCHORS_CLOSED);
	assert_int_equal(load(1), 0);
	assert_int_equal(anchors_state(), ANCHORS_UNKNOWN);
}

static int discard(void)
{
	return anchors_close(&stored.pool, stored.pool.volumes);
}

static void one_closed_anchor_discards_the_log(void **state __always_unused)
{
	make_logged_pool();
	put_anchor(0, 6, true);
	put_anchor(1, 7, true);
	assert_true(run_with_cut(0, discard));
	assert_int_equal(anchors_state(), ANCHORS_CLOSED);
}

static void a_member_brings_no_old_anchor_back(void **state __always_unused)
{
	struct segment *segment;

	make_logged_pool();
	put_anchor(0, 7, true);
	put_anchor(1, 8, true);
	segment = stored.pool.volumes[0].segments;
	segment->width = 1;
	assert_int_equal(anchors_clear_unused(&stored.pool, stored.pool.volumes), 0);
	segment->width = 2;
	assert_int_equal(anchors_read(&stored.pool, stored.pool.volumes).generation,
			 7 + segment->extents[0].member);
}

static void an_anchor_is_found_without_its_place(void **state __always_unused)
{
	make_logged_pool();
	stored.pool.volumes[0].anchor = log_space_anchor(700);
	put_anchor(1, 1, true);
	stored.pool.volumes[0].anchor = 0;
	anchors_search(&stored.pool);
	assert_int_equal(stored.pool.volumes[0].anchor, log_space_anchor(700));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rings_follow_the_buffers),
		cmocka_unit_test(a_small_log_serves_as_many_as_it_can),
		seeded_test(rings_never_overlap_and_fixed_ones_stay),
		cmocka_unit_test(bad_rings_and_anchors_are_named),
		cmocka_unit_test_teardown(a_cut_adds_the_log_or_does_not, tear_down),
		cmocka_unit_test_teardown(the_log_has_no_vote_but_keeps_a_copy, tear_down),
		cmocka_unit_test_teardown(a_log_that_fails_stops_no_update, tear_down),
		cmocka_unit_test_teardown(an_old_or_doubtful_clone_is_not_the_log, tear_down),
		cmocka_unit_test_teardown(a_log_on_another_disk_is_not_replayed, tear_down),
		cmocka_unit_test_teardown(the_newest_anchor_counts, tear_down),
		cmocka_unit_test_teardown(one_closed_anchor_discards_the_log, tear_down),
		cmocka_unit_test_teardown(a_member_brings_no_old_anchor_back, tear_down),
		cmocka_unit_test_teardown(an_anchor_is_found_without_its_place, tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
