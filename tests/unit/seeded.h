/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * cmocka, and random numbers that repeat for a given $SEED.
 */
#ifndef SEEDED_H
#define SEEDED_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

static inline int seed(void **state)
{
	const char *text = getenv("SEED");

	srandom(text ? strtoul(text, NULL, 10) : 1);
	return 0;
}

static inline uint64_t below(uint64_t limit)
{
	return ((uint64_t)random() << 31 | random()) % limit;
}

#endif
