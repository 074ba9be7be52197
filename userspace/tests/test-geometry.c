// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "pool-rig.h"
#include "pool/geometry.h"
#include "pool/json.h"

#define BYTES (POOL_FRONT + 100 * MIB + POOL_TAIL)
#define DATA_END (POOL_FRONT + 10 * MIB)

static struct pool pool;
static struct pool_member *used, *empty, *log_device;
static struct member_disk disk;

static int make_pool(void **state __always_unused)
{
	rig_pool(&pool, (uint64_t[]){ 100 * MIB, 100 * MIB, 0 });
	rig_volume(&pool, 10 * MIB, MIB, 1)->ring = (struct ring){ POOL_FRONT, 20 * MIB };
	used = &pool.members[0];
	empty = &pool.members[1];
	pool.log = must(calloc(1, sizeof(*pool.log)));
	log_device = &pool.log->device;
	*log_device = *empty;
	return 0;
}

static int free_pool(void **state __always_unused)
{
	pool_free(&pool);
	return 0;
}

/* @cause is NULL if such a disk is to fit. */
static void judge(const struct pool_member *member, uint64_t bytes, unsigned int sector_size,
		  const char *cause)
{
	char *objection;

	disk = (struct member_disk){ .bytes = bytes, .sector_size = sector_size };
	objection = geometry_objection(&pool, member, &disk);
	assert_contains(objection ?: "it fits", cause ?: "it fits");
	assert_int_equal(geometry_fits(&pool, member, &disk), !cause);
	free(objection);
}

static void adopt(struct pool_member *member, uint64_t bytes, unsigned int sector_size)
{
	judge(member, bytes, sector_size, NULL);
	member->disk = &disk;
	geometry_adopt(&pool, member);
}

static void a_disk_may_shrink_down_to_its_data(void **state __always_unused)
{
	judge(used, DATA_END, 512, NULL);
	judge(used, DATA_END - 512, 512, "its data reaches to byte 27262976");
	judge(empty, POOL_FRONT, 512, NULL);
	judge(empty, POOL_FRONT - 512, 512, "has shrunk");
	judge(log_device, POOL_FRONT + 20 * MIB, 512, NULL);
	judge(log_device, POOL_FRONT + 20 * MIB - 512, 512, "has shrunk");
}

static void sectors_may_grow_as_far_as_the_volumes_allow(void **state __always_unused)
{
	judge(used, BYTES, 4096, "sectors of 4096 bytes now, not 512");
	judge(log_device, BYTES, 4096, NULL);
	judge(empty, BYTES, 4096, NULL);
	judge(empty, BYTES, 8192, "too large");
	empty->full_stripe = 6 * KIB;
	judge(empty, BYTES, 4096, "too large");

	pool.volumes[0].sector_size = 4096;
	adopt(used, BYTES, 4096);
	assert_int_equal(used->sector_size, 4096);
	adopt(used, BYTES, 512);
	assert_int_equal(used->sector_size, 512);
}

static void a_shrunken_member_offers_only_what_it_has(void **state __always_unused)
{
	adopt(used, BYTES - 50 * MIB, 512);
	assert_int_equal(space_capacity(used), 50 * MIB);

	/* The data now lies where the tail was to be. */
	adopt(used, DATA_END + MIB, 512);
	assert_int_equal(space_capacity(used), 10 * MIB);
	assert_int_equal(disk.data_end, DATA_END);
	assert_int_equal(geometry_spare_bytes(used), 0);

	adopt(empty, POOL_FRONT, 512);
	assert_null(rig_volume(&pool, MIB, 4 * KIB, 1));
}

static void growth_is_reported_and_not_taken(void **state __always_unused)
{
	adopt(used, BYTES + MIB - 512, 512);
	capture_start();
	geometry_note_spare(&pool);
	assert_string_equal(capture_end(), "");

	adopt(used, BYTES + MIB, 512);
	assert_int_equal(used->bytes, BYTES);
	log_device->disk = &disk;
	capture_start();
	geometry_note_spare(&pool);
	assert_contains(capture_end(), "grown by 2 MiB; 'adaptstripe pool grow tank'");
}

static bool is_guarded(void)
{
	struct json_object *root = pool_to_json(&pool);
	const char *text = json_object_to_json_string(root);
	bool guarded = strstr(text, "guarded_sector_bytes");
	struct pool copy;

	assert_null(pool_from_text(&copy, text, strlen(text)));
	assert_int_equal(copy.volumes[0].sector_size, pool.volumes[0].sector_size);
	pool_free(&copy);
	json_object_put(root);
	return guarded;
}

static void the_first_release_is_kept_from_what_it_would_misread(void **state __always_unused)
{
	pool.volumes[0].ring = (struct ring){ 0 };
	pool_drop_log(&pool);
	pool.format = POOL_FIRST_FORMAT;
	assert_false(is_guarded());
	pool.volumes[0].blanking = true;
	assert_true(is_guarded());
	pool.volumes[0].blanking = false;
	pool.volumes[0].sector_size = 4096;
	assert_true(is_guarded());
	pool.format = POOL_FORMAT;
	assert_false(is_guarded());
}

#define pool_test(test) cmocka_unit_test_setup_teardown(test, make_pool, free_pool)

int main(void)
{
	const struct CMUnitTest tests[] = {
		pool_test(a_disk_may_shrink_down_to_its_data),
		pool_test(sectors_may_grow_as_far_as_the_volumes_allow),
		pool_test(a_shrunken_member_offers_only_what_it_has),
		pool_test(growth_is_reported_and_not_taken),
		pool_test(the_first_release_is_kept_from_what_it_would_misread),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
