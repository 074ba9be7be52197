// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "move/memory.h"

/* A chunk gives each disk enough to make up for the seeks between the places. */
#define CHUNK_PER_MEMBER	(8 * AS_SECTORS_PER_MIB)
#define LARGEST_CHUNK		(64 * AS_SECTORS_PER_MIB)

void as_chunk_free(struct as_chunk_memory *memory)
{
	while (memory->count)
		__free_page(memory->pages[--memory->count]);
	kvfree(memory->pages);
}

/* Makes do with what it can get. */
bool as_chunk_alloc(struct as_move *move)
{
	u64 width = max(move->sides[AS_OLD].layout.members, move->sides[AS_NEW].layout.members);
	u32 sectors = as_min(as_min(width * CHUNK_PER_MEMBER, LARGEST_CHUNK), move->ti->len);
	unsigned int wanted = DIV_ROUND_UP(sectors, PAGE_SECTORS);
	struct as_chunk_memory memory = {
		.pages = kvcalloc(wanted, sizeof(struct page *), GFP_KERNEL),
	};
	bool has_some;

	for (; memory.pages && memory.count < wanted; memory.count++) {
		memory.pages[memory.count] = alloc_page(GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN);
		if (!memory.pages[memory.count])
			break;
	}

	spin_lock_irq(&move->lock);
	if (!move->memory.count)
		swap(move->memory, memory);
	has_some = move->memory.count;
	spin_unlock_irq(&move->lock);
	as_chunk_free(&memory);
	return has_some;
}

/* Adds the memory for up to @sectors at @sector of the line.  Returns for how many. */
unsigned int as_chunk_add_page(struct as_move *move, struct bio *bio, sector_t sector,
			       sector_t sectors)
{
	unsigned int at = sector - move->copied;

	sectors = as_min(sectors, PAGE_SECTORS - at % PAGE_SECTORS);
	__bio_add_page(bio, move->memory.pages[at / PAGE_SECTORS], to_bytes(sectors),
		       to_bytes(at % PAGE_SECTORS));
	return sectors;
}

void as_chunk_get_job(struct as_move *move)
{
	spin_lock_irq(&move->lock);
	move->jobs++;
	spin_unlock_irq(&move->lock);
}

void as_chunk_put_job(struct as_move *move)
{
	unsigned long flags;

	spin_lock_irqsave(&move->lock, flags);
	if (!--move->jobs)
		queue_work(move->wq, &move->work);
	spin_unlock_irqrestore(&move->lock, flags);
}
