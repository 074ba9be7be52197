/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RNG_H
#define RNG_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#define COUNT_OF(array)	(sizeof(array) / sizeof(*(array)))

/* Each thread has its own, so that a seed fixes what each of them does. */
struct rng {
	unsigned short state[3];
};

static inline struct rng rng_seeded(uint64_t seed)
{
	seed = (seed + 1) * 0x9e3779b97f4a7c15;
	return (struct rng) { { seed >> 16, seed >> 32, seed >> 48 } };
}

static inline unsigned int rng_below(struct rng *rng, unsigned int limit)
{
	return (uint64_t)nrand48(rng->state) * limit >> 31;
}

static inline bool rng_one_in(struct rng *rng, unsigned int n)
{
	return !rng_below(rng, n);
}

static inline struct rng rng_split(struct rng *rng)
{
	return rng_seeded(nrand48(rng->state));
}

#endif
