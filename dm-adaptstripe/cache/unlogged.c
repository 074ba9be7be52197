// SPDX-License-Identifier: GPL-2.0-only
#include "cache/store.h"
#include "cache/unlogged.h"

/* Callers who have synced are likely to do so again within this time. */
#define SYNC_EXPECTED (HZ / 20)

static struct as_unlogged *books_of(struct as_block *block)
{
	as_member_assert_locked(block->member);
	return block->member->cache->unlogged;
}

static struct as_long_block *long_block(struct as_block *block)
{
	return container_of(block, struct as_long_block, block);
}

static void unlogged_kick(struct as_unlogged *books)
{
	queue_work(books->wq, books->commit);
}

/* Blocks */

static void unlogged_enter(struct as_block *block, enum as_errand errand, struct list_head *list)
{
	long_block(block)->errand = errand;
	list_add_tail(&long_block(block)->node, list);
	books_of(block)->count[errand]++;
}

static void unlogged_leave(struct as_block *block)
{
	struct as_unlogged *books = books_of(block);
	enum as_errand errand = long_block(block)->errand;

	list_del(&long_block(block)->node);
	if (!--books->count[errand] && errand == AS_AWAITED)
		unlogged_kick(books);
}

struct as_block *as_unlogged_first(struct list_head *blocks)
{
	return list_empty(blocks) ? NULL :
				    &list_first_entry(blocks, struct as_long_block, node)->block;
}

/*
 * The sectors in @mask have just been written.  A block that is listed already keeps
 * its place, since a flush may be waiting for it, or moves forward.
 */
void as_unlogged_add(struct as_block *block, u8 mask, enum as_errand errand)
{
	struct as_unlogged *books = books_of(block);

	if (errand == AS_URGENT) {
		if (block->unlogged)
			unlogged_leave(block);
		unlogged_enter(block, errand, &books->due);
	} else if (!block->unlogged) {
		unlogged_enter(block, errand,
			       errand == AS_STREAMED ? &books->streamed : &books->scattered);
	}
	block->unlogged |= mask;
}

/* It has been copied into a record, or is leaving this cache. */
void as_unlogged_remove(struct as_block *block)
{
	if (block->unlogged)
		unlogged_leave(block);
	block->unlogged = 0;
}

/* The caller sees to it that the block is destaged. */
void as_unlogged_await(struct as_block *block)
{
	struct as_unlogged *books = books_of(block);

	unlogged_leave(block);
	unlogged_enter(block, AS_AWAITED, &books->awaited);
}

/* A destage has failed, or left newer data behind.  No commit waits for another. */
void as_unlogged_missed(struct as_block *block)
{
	struct as_unlogged *books = books_of(block);

	if (!block->unlogged || long_block(block)->errand != AS_AWAITED)
		return;
	unlogged_leave(block);
	unlogged_enter(block, AS_SCATTERED, &books->due);
	unlogged_kick(books);
}

/* Bypasses */

static void unlogged_note_bypass(struct as_unlogged *books, struct as_bypass bypass)
{
	unsigned int count = books->end - books->first;

	if (books->end != books->taken) {
		struct as_bypass *last = &books->bypasses[(books->end - 1) % AS_BYPASSES];

		if (last->member == bypass.member && last->up_to == bypass.up_to &&
		    last->start <= bypass.start && bypass.start <= last->end) {
			last->end = max(last->end, bypass.end);
			return;
		}
	}
	if (!books->bypasses || count == AS_BYPASSES) {
		books->unrevoked = bypass.up_to;
		return;
	}
	books->bypasses[books->end++ % AS_BYPASSES] = bypass;

	/* A flush of the members costs less than the checkpoint that an overflow does. */
	if (count == AS_BYPASSES / 2) {
		books->must_settle = true;
		unlogged_kick(books);
	}
}

/* @member has taken data for [@start, @end) that is newer than any in the log. */
void as_unlogged_bypass(struct as_member *member, sector_t start, sector_t end, bool is_durable)
{
	struct as_unlogged *books = member->cache->unlogged;

	as_member_assert_locked(member);
	if (!is_durable)
		WRITE_ONCE(member->bypassed_writes, atomic_long_read(&member->writes));
	if (as_unlogged_log_matters(books))
		unlogged_note_bypass(books, (struct as_bypass) { member, start, end, books->built });
}

/* Some sectors are no longer the buffer's.  The caller has noted the bypass. */
void as_unlogged_overwritten(struct as_block *block)
{
	u8 left = block->unlogged & as_block_unwritten(block);

	if (left == block->unlogged)
		return;
	if (long_block(block)->errand == AS_URGENT)
		books_of(block)->must_settle = true;
	if (!left)
		unlogged_leave(block);
	block->unlogged = left;
}

/*
 * The destage of a logged sector bypasses nothing.  Nor does that of a sector which
 * has been written again, because it stays unlogged.
 */
void as_unlogged_destaged(struct as_block *block)
{
	u8 mask = block->unlogged & ~as_block_unwritten(block);

	while (mask) {
		sector_t start = as_block_start(block->index) + __ffs(mask);
		sector_t end = start + as_mask_run(mask, start);

		as_unlogged_bypass(block->member, start, end, false);
		mask &= ~as_mask(block->index, start, end);
	}
	as_unlogged_overwritten(block);
}

/* Waiting for a commit */

static void unlogged_wait(struct as_io *io, struct list_head *waiters, bool must_settle)
{
	struct as_cache *cache = io->op.member->cache;

	as_member_assert_locked(io->op.member);
	spin_lock(&cache->lock);
	cache->unlogged->must_settle |= must_settle;
	WRITE_ONCE(cache->unlogged->busy_until, get_jiffies_64() + SYNC_EXPECTED);
	list_add_tail(&io->op.node, waiters);
	spin_unlock(&cache->lock);
	unlogged_kick(cache->unlogged);
}

/* A FUA write that went through is durable only once no record can overwrite it. */
void as_unlogged_end_fua(struct as_io *io, bool went_through)
{
	struct as_unlogged *books = io->op.member->cache->unlogged;

	if (went_through && !as_unlogged_log_matters(books))
		as_op_end(&io->op, BLK_STS_OK);
	else
		unlogged_wait(io, &books->fua_writes, went_through);
}

static bool unlogged_overlaps(struct as_op *op)
{
	struct as_block *block;

	for (block = as_store_first(op->member, op->start, op->end); block;
	     block = as_store_next(block, op->end))
		if (block->unlogged & as_mask(block->index, op->start, op->end))
			return true;
	return false;
}

/* Takes the oldest FUA writes, up to the first that needs a record still to be built. */
void as_unlogged_take_fua(struct as_unlogged *books, struct list_head *taken)
{
	struct as_op *op, *next;

	list_for_each_entry_safe(op, next, &books->fua_writes, node) {
		if (!list_empty(&books->due) && unlogged_overlaps(op))
			break;
		list_move_tail(&op->node, taken);
	}
}

void as_unlogged_flush(struct as_io *io)
{
	struct as_member *member = io->op.member;

	as_member_lock(member);
	unlogged_wait(io, &member->cache->unlogged->flushes, false);
	as_member_unlock(member);
}

void as_unlogged_init(struct as_unlogged *books)
{
	INIT_LIST_HEAD(&books->scattered);
	INIT_LIST_HEAD(&books->streamed);
	INIT_LIST_HEAD(&books->due);
	INIT_LIST_HEAD(&books->undecided);
	INIT_LIST_HEAD(&books->awaited);
	INIT_LIST_HEAD(&books->flushes);
	INIT_LIST_HEAD(&books->fua_writes);
}
