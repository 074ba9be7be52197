/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A set of blocks without their data, in order of use and, if asked, of age. For
 * what-if answers, which touch every block of a trace some twenty times.
 *
 * Requests touch runs of blocks, so neighbours are stored as a group, and a run
 * costs one look-up. A block is known by its id, which lasts until it is removed.
 */
#ifndef ADAPTSTRIPE_ADVICE_BLOCKSET_H
#define ADAPTSTRIPE_ADVICE_BLOCKSET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GROUP_BLOCKS 8

/* It is in no set, has no sectors, and closes the ring of each order. */
#define NO_BLOCK 0

enum block_order { BY_USE, BY_AGE };

struct block_link {
	uint32_t older, newer;
};

struct block {
	struct block_link by_use;
	uint8_t mask;		/* of sectors */
	uint8_t guess;		/* 1 + the guess that fetched it, until it is used */
	bool present;
};

struct block_age {
	struct block_link by_age;
	double since_ns;
};

struct block_group {
	uint64_t number;	/* its first block's index, over GROUP_BLOCKS */
	uint32_t next, previous;	/* with the same hash; or the next that is free */
	uint32_t count;
};

struct blockset {
	size_t count;
	struct block *blocks;		/* by id */
	struct block_age *ages;		/* likewise, or NULL */
	struct block_group *groups;	/* by id, over GROUP_BLOCKS */
	uint32_t *buckets;
	unsigned int bits;		/* there is room for 2^bits groups */
	uint32_t unused, free;		/* the first group never used, and the last one freed */

	uint64_t last_number;		/* the last look-up, and its result */
	uint32_t last_group;
};

void blockset_init(struct blockset *set, bool aged);
void blockset_free(struct blockset *set);

/* For the inline functions below. */
void blockset_look_up(struct blockset *set, uint64_t number);
void blockset_add_group(struct blockset *set);
void blockset_drop_group(struct blockset *set, uint32_t group);

/* Starts the memory accesses that look-ups of these two indexes, and evictions, will need. */
void blockset_expect(const struct blockset *set, uint64_t soon, uint64_t later);

static inline struct block_link *block_link(const struct blockset *set, enum block_order order,
					    uint32_t id)
{
	return order == BY_USE ? &set->blocks[id].by_use : &set->ages[id].by_age;
}

static inline void block_unlink(struct blockset *set, enum block_order order, uint32_t id)
{
	struct block_link link = *block_link(set, order, id);

	block_link(set, order, link.older)->newer = link.newer;
	block_link(set, order, link.newer)->older = link.older;
}

static inline void block_link_after(struct blockset *set, enum block_order order, uint32_t id,
				    uint32_t older)
{
	uint32_t newer = block_link(set, order, older)->newer;

	*block_link(set, order, id) = (struct block_link){ older, newer };
	block_link(set, order, older)->newer = id;
	block_link(set, order, newer)->older = id;
}

static inline uint32_t blockset_oldest(const struct blockset *set, enum block_order order)
{
	return block_link(set, order, NO_BLOCK)->newer;
}

static inline uint64_t blockset_index(const struct blockset *set, uint32_t id)
{
	return set->groups[id / GROUP_BLOCKS].number * GROUP_BLOCKS + id % GROUP_BLOCKS;
}

static inline uint32_t blockset_find(struct blockset *set, uint64_t index)
{
	uint32_t id;

	if (index / GROUP_BLOCKS != set->last_number)
		blockset_look_up(set, index / GROUP_BLOCKS);
	id = set->last_group * GROUP_BLOCKS + index % GROUP_BLOCKS;
	return set->blocks[id].present ? id : NO_BLOCK;
}

/* Finds the block, or adds it with no sectors, and makes it the last used. It may move the arrays. */
static inline uint32_t blockset_use(struct blockset *set, uint64_t index)
{
	uint32_t id = blockset_find(set, index);

	if (id) {
		block_unlink(set, BY_USE, id);
	} else {
		if (!set->last_group)
			blockset_add_group(set);
		id = set->last_group * GROUP_BLOCKS + index % GROUP_BLOCKS;
		set->blocks[id] = (struct block){ .present = true };
		set->groups[set->last_group].count++;
		set->count++;
		if (set->ages)
			block_link_after(set, BY_AGE, id, set->ages[NO_BLOCK].by_age.older);
	}
	block_link_after(set, BY_USE, id, set->blocks[NO_BLOCK].by_use.older);
	return id;
}

static inline void blockset_make_coldest(struct blockset *set, uint32_t id)
{
	block_unlink(set, BY_USE, id);
	block_link_after(set, BY_USE, id, NO_BLOCK);
}

static inline void blockset_remove(struct blockset *set, uint32_t id)
{
	block_unlink(set, BY_USE, id);
	if (set->ages)
		block_unlink(set, BY_AGE, id);
	set->blocks[id].present = false;
	set->count--;
	if (!--set->groups[id / GROUP_BLOCKS].count)
		blockset_drop_group(set, id / GROUP_BLOCKS);
}

#endif
