// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>

#include "base/number.h"
#include "harness.h"
#include "pool/size-arg.h"

static const struct size_scale old = { .present = 8 * GIB, .room = 40 * GIB, .capacity = 64 * GIB };
static const struct size_scale new = { .room = 40 * GIB, .capacity = 64 * GIB };

static void assert_size(const char *text, struct size_scale scale, uint64_t expected)
{
	struct size_arg size;
	uint64_t bytes;

	assert_int_equal(size_arg_parse(&size, text, !scale.present), 0);
	assert_int_equal(size_arg_resolve(&size, scale, &bytes), 0);
	if (bytes != expected)
		fail_msg("'%s' is %" PRIu64 ", not %" PRIu64, text, bytes, expected);
}

static void assert_refused(const char *text, struct size_scale scale, const char *cause)
{
	struct size_arg size;
	uint64_t bytes;
	int r;

	capture_start();
	r = size_arg_parse(&size, text, !scale.present) ?: size_arg_resolve(&size, scale, &bytes);
	assert_contains(capture_end(), cause);
	assert_int_equal(r, EXIT_USAGE);
}

static void a_sign_counts_from_the_present_size(void **state __always_unused)
{
	assert_size("1M", new, MIB);
	assert_size("1.5G", old, 1536 * MIB);
	assert_size("+20G", old, 28 * GIB);
	assert_size("-1G", old, 7 * GIB);
	assert_size("+0", old, 8 * GIB);
	assert_size("+25%", old, 10 * GIB);
	assert_size("+200%", old, 24 * GIB);
	assert_size("-12.5%", old, 7 * GIB);
}

static void shares_are_of_the_members_or_of_the_room(void **state __always_unused)
{
	assert_size("25%", new, 16 * GIB);
	assert_size("25%", old, 16 * GIB);
	assert_size("100%", new, 40 * GIB);
	assert_size("100%", old, 48 * GIB);
	assert_size("50%free", new, 20 * GIB);
	assert_size("+50%free", new, 20 * GIB);
	assert_size("50%free", old, 28 * GIB);
	assert_size("+100%FREE", old, 48 * GIB);
}

/* The caller then says that the pool is full, which helps more than a word on the size. */
static void a_share_of_no_room_is_no_usage_error(void **state __always_unused)
{
	assert_size("100%", (struct size_scale){ .capacity = GIB }, 0);
	assert_size("50%free", (struct size_scale){ .capacity = GIB }, 0);
}

static void a_bad_size_names_its_cause(void **state __always_unused)
{
	assert_refused(NULL, new, "--size is needed");
	assert_refused("", old, "a size looks like");
	assert_refused("+", old, "a size looks like");
	assert_refused("+-1G", old, "a size looks like");
	assert_refused("20Q", old, "the unit must be");
	assert_refused("500", old, "give a unit");
	assert_refused("+500", old, "give a unit");
	assert_refused("0", old, "below 1M");
	assert_refused("%", old, "a share looks like");
	assert_refused("1,5%", old, "a share looks like");
	assert_refused("50%used", old, "a share looks like");
	assert_refused("0%", old, "more than 0%");
	assert_refused("100.1%", old, "more than 100%");
	assert_refused("-101%", old, "more than 100%");
	assert_refused("+101%free", old, "more than 100%");
	assert_refused("-10%free", old, "can only be added");
	assert_refused("+1G", new, "a new volume");
	assert_refused("-10%", new, "a new volume");
	assert_refused("-100%", old, "less than 1 MiB");
	assert_refused("0.001%free", new, "less than 1 MiB");
}

static void no_size_wraps_around(void **state __always_unused)
{
	assert_refused("-9G", old, "less than 1 MiB");
	assert_refused("8E", old, "too large");
	assert_refused("+16E", old, "too large");
	assert_refused("18446744073709551616", old, "too large");
	assert_refused("+18446744073709551616%", old, "a share looks like");
	assert_size("+9223372036854775807", old, INT64_MAX);
	assert_size("+18446744073709551615%", old, INT64_MAX);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_sign_counts_from_the_present_size),
		cmocka_unit_test(shares_are_of_the_members_or_of_the_room),
		cmocka_unit_test(a_share_of_no_room_is_no_usage_error),
		cmocka_unit_test(a_bad_size_names_its_cause),
		cmocka_unit_test(no_size_wraps_around),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
