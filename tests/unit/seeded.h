/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * cmocka, and random numbers that repeat for a given $SEED.  They do not come
 * from random(), which libraries such as libuuid reseed and draw from.
 */
#ifndef SEEDED_H
#define SEEDED_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "../tools/rng.h"

/* Lists a test that calls below().  Its numbers do not depend on the tests before it. */
#define seeded_test(test) cmocka_unit_test_setup(test, seeded_start)

static struct rng seeded_rng;

static inline int seeded_start(void **state)
{
	const char *text = getenv("SEED") ?: "1";
	char *end;
	unsigned long long seed = strtoull(text, &end, 10);

	(void)state;
	if (end == text || *end) {
		print_error("SEED must be a whole number, not '%s'\n", text);
		return -1;
	}
	print_message("SEED=%llu\n", seed);
	seeded_rng = rng_seeded(seed);
	return 0;
}

static inline uint64_t below(uint64_t limit)
{
	uint64_t high = nrand48(seeded_rng.state);

	return (high << 31 | nrand48(seeded_rng.state)) % limit;
}

#endif
