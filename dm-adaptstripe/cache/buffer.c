// SPDX-License-Identifier: GPL-2.0-only
#include "cache/buffer.h"
#include "cache/destage.h"
#include "cache/dirty.h"
#include "cache/evict.h"
#include "cache/fill.h"
#include "cache/unlogged.h"

/* What a write has set aside for its blocks, during one hold of the lock. */
struct as_supply {
	struct as_member *member;
	sector_t end;
	long room;			/* promised to it */
	struct as_spares spares;
	bool has_asked, has_evicted;
};

#define AS_SUPPLY(name, whose, until) \
	{ .member = (whose), .end = (until), .spares = AS_SPARES((name).spares) }

/* Asks for the room that the blocks from @index on could need.  Returns whether it got it all. */
static bool supply_ask(struct as_supply *supply, u64 index)
{
	long blocks = as_block_of(supply->end - 1) - index + 1;

	supply->has_asked = true;
	supply->room = as_store_promise(supply->member->shard, blocks);
	return supply->room == blocks;
}

static void supply_end(struct as_supply *supply)
{
	struct as_shard *shard = supply->member->shard;

	if (!supply->has_asked)
		return;
	if (supply->spares.count)
		as_spares_free(&supply->spares, shard);
	if (supply->room)
		as_shard_count(shard, AS_PROMISED, -supply->room);
	as_destage_check(shard);
	/* Another writer may have stalled for lack of the room that was not needed. */
	if (supply->room && READ_ONCE(shard->cache->waiting.for_room))
		as_cache_kick(shard->cache);
}

/*
 * Gets a block at @index whose page may be changed.  @block is what the index has there,
 * if anything, and @previous is as for as_store_insert().
 */
static __always_inline enum as_outcome
buffer_get_block(struct as_supply *supply, u64 index, struct as_block *block,
		 struct as_block *previous, struct as_block **result)
{
	struct as_member *member = supply->member;
	struct as_cache *cache = member->cache;

	/* Its dirty sectors may only get fewer, or claims could hold it for ever. */
	if (block && block->state == AS_ASIDE)
		return AS_THROUGH;

	/* One from a table without a log cannot be entered in the books. */
	if (block && cache->store->has_long_blocks && !test_bit(AS_LONG, &block->flags))
		return AS_THROUGH;

	*result = block;
	if (block && block->state != AS_CLEAN && !as_block_is_frozen(block))
		return AS_BUFFERED;

	if (!supply->room)
		supply_ask(supply, index);
	/* Room that a failing member takes up may never come back. */
	if (!supply->room)
		return as_census_of(&cache->census, AS_FAILURES) ? AS_THROUGH : AS_FULL;

	if (!block) {
		if (!supply->has_evicted)
			as_evict_for_write(member->shard, supply->room, &supply->spares);
		supply->has_evicted = true;
		*result = as_block_new(member, index, &supply->spares);
		if (!*result)
			return AS_THROUGH;
		as_store_insert(*result, previous);
	} else if (block->state != AS_CLEAN && !as_block_shadow(block)) {
		return AS_THROUGH;
	}
	supply->room--;
	as_shard_count(member->shard, AS_PROMISED, -1);
	return AS_BUFFERED;
}

static enum as_errand buffer_errand(struct as_io *io)
{
	if (io->opf & REQ_FUA)
		return AS_URGENT;
	return io->is_stream ? AS_STREAMED : AS_SCATTERED;
}

static struct bvec_iter buffer_iter(struct as_io *io)
{
	struct bvec_iter iter = io->op.req.bio->bi_iter;

	bio_advance_iter(io->op.req.bio, &iter, to_bytes(io->copied_sectors));
	return iter;
}

/* Takes as much as fits up to @end, going on from where an earlier call stopped. */
enum as_outcome as_buffer_write(struct as_io *io, sector_t end, struct as_tray *tray)
{
	struct as_op *op = &io->op;
	struct bio *bio = op->req.bio;
	struct bvec_iter iter = buffer_iter(io);
	sector_t from = op->start + io->copied_sectors, sector = from;
	struct as_supply supply = AS_SUPPLY(supply, op->member, end);
	enum as_outcome outcome = AS_BUFFERED;
	struct as_block *block = NULL, *first = as_store_first(op->member, from, end);

	/* One that must not wait is taken whole, or not at all. */
	if ((bio->bi_opf & REQ_NOWAIT) && !supply_ask(&supply, as_block_of(from)))
		outcome = AS_FULL;

	while (outcome == AS_BUFFERED && sector < end) {
		u64 index = as_block_of(sector);
		u8 mask = as_mask(index, sector, end);
		struct as_block *found = NULL;

		/* In a vacant range, each search would climb to the root of the index. */
		if (first)
			found = block ? as_store_find(op->member, index, block) :
					as_block_if_below(first, as_block_start(index + 1));
		outcome = buffer_get_block(&supply, index, found, block, &block);
		if (outcome != AS_BUFFERED)
			break;
		if (as_tray_serve(tray, block))
			bio_advance_iter(bio, &iter, AS_BLOCK_BYTES);
		else
			as_block_copy(block, bio, &iter, sector, end);
		as_dirty_add(block, mask, op->req.issuer);
		if (op->member->cache->store->has_long_blocks)
			as_unlogged_add(block, mask, buffer_errand(io));
		__assign_bit(AS_SCANNED, &block->flags, io->is_scan);
		sector = min(as_block_start(block->index + 1), end);
	}

	if (sector > from)
		as_fill_outdate(op->member, from, sector);
	io->copied_sectors = sector - op->start;
	supply_end(&supply);
	return outcome;
}

/* With what as_buffer_write() is to take next.  Needs no lock. */
void as_buffer_load_tray(struct as_io *io, struct as_tray *tray)
{
	as_tray_load(tray, io->op.req.bio, buffer_iter(io), io->op.start + io->copied_sectors,
		     io->op.end);
}

/* Buffers a part of one block from the log.  Returns false if a drain has to come first. */
bool as_buffer_restore(struct as_member *member, sector_t start, sector_t end, const void *data)
{
	struct as_supply supply = AS_SUPPLY(supply, member, end);
	u64 index = as_block_of(start);
	struct as_block *block;
	bool fits;

	as_member_lock(member);
	block = as_store_find(member, index, NULL);
	fits = buffer_get_block(&supply, index, block, NULL, &block) == AS_BUFFERED;
	if (fits) {
		memcpy(block->data + to_bytes(start % AS_BLOCK_SECTORS), data,
		       to_bytes(end - start));
		as_dirty_add(block, as_mask(block->index, start, end), (struct as_issuer) { });
	}
	supply_end(&supply);
	as_member_unlock(member);
	return fits;
}
