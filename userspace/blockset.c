// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "blockset.h"
#include "diag.h"
#include "policy/portable.h"

#define MOST_BITS 22

void blockset_init(struct blockset *set, uint64_t expected)
{
	*set = (struct blockset){ .bits = MIN(fls64(expected | 1), MOST_BITS) };
	set->buckets = must(calloc((size_t)1 << set->bits, sizeof(*set->buckets)));
	TAILQ_INIT(&set->by_use);
	TAILQ_INIT(&set->by_age);
}

void blockset_free(struct blockset *set)
{
	while (set->count)
		blockset_remove(set, TAILQ_FIRST(&set->by_use));
	free(set->buckets);
}

struct block *blockset_find(const struct blockset *set, uint64_t index)
{
	struct block *block = LIST_FIRST(&set->buckets[as_hash(index, set->bits)]);

	while (block && block->index != index)
		block = LIST_NEXT(block, same_hash);
	return block;
}

struct block *blockset_use(struct blockset *set, uint64_t index)
{
	struct block *block = blockset_find(set, index);

	if (block) {
		TAILQ_REMOVE(&set->by_use, block, by_use);
	} else {
		block = must(calloc(1, sizeof(*block)));
		block->index = index;
		LIST_INSERT_HEAD(&set->buckets[as_hash(index, set->bits)], block, same_hash);
		TAILQ_INSERT_TAIL(&set->by_age, block, by_age);
		set->count++;
	}
	TAILQ_INSERT_TAIL(&set->by_use, block, by_use);
	return block;
}

void blockset_make_coldest(struct blockset *set, struct block *block)
{
	TAILQ_REMOVE(&set->by_use, block, by_use);
	TAILQ_INSERT_HEAD(&set->by_use, block, by_use);
}

void blockset_remove(struct blockset *set, struct block *block)
{
	TAILQ_REMOVE(&set->by_use, block, by_use);
	TAILQ_REMOVE(&set->by_age, block, by_age);
	LIST_REMOVE(block, same_hash);
	set->count--;
	free(block);
}
