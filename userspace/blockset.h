/* SPDX-License-Identifier: GPL-2.0-only */
/* A set of blocks without their data, kept in two orders. For what-if answers. */
#ifndef ADAPTSTRIPE_BLOCKSET_H
#define ADAPTSTRIPE_BLOCKSET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/queue.h>

struct block {
	uint64_t index;
	uint8_t mask;		/* of sectors */
	uint8_t guess;		/* 1 + the guess that fetched it, until it is used */
	double since_ns;

	TAILQ_ENTRY(block) by_use, by_age;
	LIST_ENTRY(block) same_hash;
};

LIST_HEAD(bucket, block);

struct blockset {
	size_t count;
	unsigned int bits;
	struct bucket *buckets;

	TAILQ_HEAD(, block) by_use, by_age;	/* the oldest first */
};

void blockset_init(struct blockset *set, uint64_t expected);
void blockset_free(struct blockset *set);

struct block *blockset_find(const struct blockset *set, uint64_t index);

/* Finds the block, or adds it with no sectors, and makes it the last used. */
struct block *blockset_use(struct blockset *set, uint64_t index);

void blockset_make_coldest(struct blockset *set, struct block *block);
void blockset_remove(struct blockset *set, struct block *block);

#endif
