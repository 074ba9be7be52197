// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "../../tests/unit/seeded.h"
#include "pool-rig.h"
#include "pool/replace-plan.h"
#include "pool/segments.h"

#define CAPACITY (64 * MIB)

enum { OLD = 1, NEW = 3 };

static struct pool pool;

static int free_pool(void **state __always_unused)
{
	pool_free(&pool);
	return 0;
}

static void make_pool(void)
{
	pool_free(&pool);
	rig_pool(&pool, (uint64_t[]){ CAPACITY, CAPACITY, CAPACITY, 0 });
}

static struct pool_member *add_member(uint64_t capacity)
{
	struct pool_member *member = pool_add_member(&pool);

	member->bytes = POOL_FRONT + capacity + POOL_TAIL;
	member->sector_size = SECTOR_SIZE;
	return member;
}

static void assert_only_old_moves(const struct segment *from, const struct segment *to)
{
	assert_true(to->unit == from->unit && to->share == from->share && to->width == from->width);
	for (size_t i = 0; i < from->width; i++) {
		struct extent was = from->extents[i], is = to->extents[i];

		if (was.member != OLD) {
			assert_true(is.member == was.member && is.offset == was.offset);
			continue;
		}
		assert_int_equal(is.member, NEW);
		assert_in_range(is.offset, POOL_FRONT,
				pool.members[NEW].bytes - POOL_TAIL - to->share);
		assert_int_equal(is.offset % (pool.members[NEW].full_stripe ?: 4 * KIB), 0);
	}
}

static void assert_planned(void)
{
	assert_int_equal(replace_plan(&pool, OLD, NEW), 0);
	assert_false(space_has_overlap(&pool));
	for (size_t v = 0; v < pool.volume_count; v++) {
		const struct pool_volume *volume = &pool.volumes[v];

		assert_int_equal(!!volume->goal, pool_volume_uses(volume, OLD));
		if (!volume->goal)
			continue;
		assert_true(volume->goal->is_swap);
		assert_int_equal(volume->goal->segment_count, volume->segment_count);
		for (size_t i = 0; i < volume->segment_count; i++)
			assert_only_old_moves(&volume->segments[i], &volume->goal->segments[i]);
	}
}

/* Returns what it said. The goals that it leaves are dropped, as they are never stored. */
static const char *refusal(size_t new, int code)
{
	const char *said;
	int r;

	capture_start();
	r = replace_plan(&pool, OLD, new);
	said = capture_end();
	assert_int_equal(r, code);
	for (size_t i = 0; i < pool.volume_count; i++)
		pool_layout_free(&pool.volumes[i].goal);
	return said;
}

static uint64_t new_offset(size_t volume)
{
	return pool.volumes[volume].goal->segments[0].extents[OLD].offset - POOL_FRONT;
}

static void a_full_pool_needs_only_a_disk_of_the_same_size(void **state __always_unused)
{
	make_pool();
	rig_volume(&pool, 30 * MIB, MIB, 0);
	rig_volume(&pool, GIB, 64 * KIB, 0);
	assert_null(rig_volume(&pool, MIB, 4 * KIB, 1));

	add_member(CAPACITY - SECTOR_SIZE);
	assert_contains(refusal(NEW, EXIT_NO_SPACE), "no room for the 64 MiB");
	pool.members[NEW].bytes += SECTOR_SIZE;
	assert_planned();

	/* The same command again finds its goals, and needs no more room. */
	assert_planned();
	assert_int_equal(new_offset(1), 10 * MIB);
}

/* On each member, 10 MiB are free, then come 10 MiB of volume 1 and 10 MiB of volume 0. */
static void make_pool_with_gap(void)
{
	struct pool_volume first;

	make_pool();
	for (int i = 0; i < 3; i++)
		rig_volume(&pool, 30 * MIB, MIB, 0);
	pool_drop_volume(&pool, &pool.volumes[0]);
	first = pool.volumes[0];
	pool.volumes[0] = pool.volumes[1];
	pool.volumes[1] = first;
}

static void extents_keep_their_offsets_or_else_their_order(void **state __always_unused)
{
	make_pool_with_gap();
	add_member(30 * MIB);
	assert_planned();
	assert_int_equal(new_offset(1), 10 * MIB);
	assert_int_equal(new_offset(0), 20 * MIB);

	make_pool_with_gap();
	add_member(20 * MIB);
	assert_planned();
	assert_int_equal(new_offset(1), 0);
	assert_int_equal(new_offset(0), 10 * MIB);
}

static void a_refusal_names_its_cause(void **state __always_unused)
{
	make_pool_with_gap();
	assert_contains(refusal(2, EXIT_BAD_INPUT), "is striped over both");
	add_member(CAPACITY)->sector_size = 4096;
	assert_contains(refusal(NEW, EXIT_BAD_INPUT), "sectors of 4096 bytes");
	pool.members[NEW].sector_size = SECTOR_SIZE;
	pool.volumes[1].goal = segments_copy(&pool.volumes[1]);
	assert_contains(refusal(NEW, EXIT_BUSY), "partly restriped");
}

static void the_size_that_a_refusal_names_is_enough(void **state __always_unused)
{
	static const char lead[] = "an empty disk of ";

	for (int round = 0; round < 300; round++) {
		const char *said;

		make_pool();
		rig_volume(&pool, 3 * MIB, MIB, 0);
		for (int i = below(12); i; i--) {
			uint64_t bytes = MIB + below(40 * MIB), unit = (1 + below(200)) * 512;

			rig_volume(&pool, bytes, unit, below(4));
			if (pool.volume_count > 2 && !below(3))
				pool_drop_volume(&pool, &pool.volumes[1]);
		}
		add_member(4 * KIB)->full_stripe = below(2) * 192 * KIB;
		said = refusal(NEW, EXIT_NO_SPACE);
		assert_contains(said, lead);
		pool.members[NEW].bytes = strtoull(strstr(said, lead) + strlen(lead), NULL, 10);
		assert_planned();
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_full_pool_needs_only_a_disk_of_the_same_size),
		cmocka_unit_test(extents_keep_their_offsets_or_else_their_order),
		cmocka_unit_test(a_refusal_names_its_cause),
		seeded_test(the_size_that_a_refusal_names_is_enough),
	};

	return cmocka_run_group_tests(tests, NULL, free_pool);
}
