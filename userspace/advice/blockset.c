// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "advice/blockset.h"
#include "base/diag.h"
#include "policy/portable.h"

#define FIRST_BITS 8
#define MOST_BITS 29	/* so that ids have 32 */

/* With four buckets for each group, a look-up seldom has to read a group that it does not want. */
#define SPARE_BITS 2

#define HUGE_PAGE (2U << 20)

static uint32_t *bucket_of(const struct blockset *set, uint64_t number)
{
	return &set->buckets[as_hash(number, set->bits + SPARE_BITS)];
}

static void hash_group(struct blockset *set, uint32_t group)
{
	uint32_t *bucket = bucket_of(set, set->groups[group].number);

	set->groups[group].next = *bucket;
	set->groups[group].previous = 0;
	set->groups[*bucket].previous = group;
	*bucket = group;
}

/* The arrays are read at random, so with small pages much of the time would go to the TLB. */
static void *enlarge(void *old, size_t kept, size_t bytes)
{
	void *array = must(bytes < HUGE_PAGE ? malloc(bytes) :
			   aligned_alloc(HUGE_PAGE, roundup(bytes, HUGE_PAGE)));

	if (bytes >= HUGE_PAGE)
		madvise(array, bytes, MADV_HUGEPAGE);
	if (kept)
		memcpy(array, old, kept);
	free(old);
	return array;
}

/* No group is free at this time. */
static void resize(struct blockset *set, unsigned int bits)
{
	size_t room = (size_t)1 << bits, used = set->unused;
	size_t blocks = GROUP_BLOCKS * sizeof(*set->blocks), ages = GROUP_BLOCKS * sizeof(*set->ages);
	size_t buckets = sizeof(*set->buckets) << SPARE_BITS;

	set->bits = bits;
	set->groups = enlarge(must(bits > MOST_BITS ? NULL : set->groups),
			      used * sizeof(*set->groups), room * sizeof(*set->groups));
	set->blocks = enlarge(set->blocks, used * blocks, room * blocks);
	if (set->ages)
		set->ages = enlarge(set->ages, used * ages, room * ages);
	set->buckets = memset(enlarge(set->buckets, 0, room * buckets), 0, room * buckets);
	for (uint32_t group = 1; group < set->unused; group++)
		hash_group(set, group);
}

/* Group 0 holds NO_BLOCK, and stands for any group that is not there. */
void blockset_init(struct blockset *set, bool aged)
{
	*set = (struct blockset){ .unused = 1 };
	set->groups = must(calloc(1, sizeof(*set->groups)));
	set->blocks = must(calloc(GROUP_BLOCKS, sizeof(*set->blocks)));
	if (aged)
		set->ages = must(calloc(GROUP_BLOCKS, sizeof(*set->ages)));
	resize(set, FIRST_BITS);
}

void blockset_free(struct blockset *set)
{
	free(set->blocks);
	free(set->ages);
	free(set->groups);
	free(set->buckets);
}

void blockset_expect(const struct blockset *set, uint64_t soon, uint64_t later)
{
	uint32_t group = *bucket_of(set, soon / GROUP_BLOCKS);
	uint32_t next_to_go = set->blocks[blockset_oldest(set, BY_USE)].by_use.newer;

	next_to_go = set->blocks[next_to_go].by_use.newer;
	__builtin_prefetch(&set->blocks[next_to_go]);
	__builtin_prefetch(&set->groups[next_to_go / GROUP_BLOCKS]);
	__builtin_prefetch(&set->groups[group]);
	__builtin_prefetch(bucket_of(set, later / GROUP_BLOCKS));
}

void blockset_look_up(struct blockset *set, uint64_t number)
{
	uint32_t group = *bucket_of(set, number);

	while (group && set->groups[group].number != number)
		group = set->groups[group].next;
	set->last_number = number;
	set->last_group = group;
}

/* Adds the one that the last look-up missed. */
void blockset_add_group(struct blockset *set)
{
	uint32_t group = set->free;

	if (group) {
		set->free = set->groups[group].next;
	} else {
		if (set->unused >> set->bits)
			resize(set, set->bits + 1);
		group = set->unused++;
		memset(&set->blocks[group * GROUP_BLOCKS], 0, GROUP_BLOCKS * sizeof(*set->blocks));
	}
	set->groups[group] = (struct block_group){ .number = set->last_number };
	hash_group(set, group);
	set->last_group = group;
}

/* It only writes to the memory of others, so it need not wait for that. */
void blockset_drop_group(struct blockset *set, uint32_t group)
{
	struct block_group *gone = &set->groups[group];

	if (gone->previous)
		set->groups[gone->previous].next = gone->next;
	else
		*bucket_of(set, gone->number) = gone->next;
	set->groups[gone->next].previous = gone->previous;
	gone->next = set->free;
	set->free = group;
	if (set->last_group == group)
		set->last_group = 0;
}
