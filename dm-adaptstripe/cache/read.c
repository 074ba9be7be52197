// SPDX-License-Identifier: GPL-2.0-only
#include "cache/callers.h"
#include "cache/extent.h"
#include "cache/guess.h"
#include "cache/read.h"

struct as_read {
	struct as_io *io;
	struct as_reference ref;
	struct as_plan plan;
	struct as_caller caller;	/* its run is NULL until it has been noted */
	bool needs_no_help, is_scan;
};

static void read_note(struct as_read *read, bool is_hit)
{
	struct as_cache *cache = read->io->op.member->cache;
	struct as_prefetcher *prefetcher = &cache->guesses->prefetcher;

	read->caller = (struct as_caller) {
		.io = read->io,
		.streams = &prefetcher->streams,
		.run = as_prefetch_note(prefetcher, &cache->settings, &read->ref),
	};
	read->needs_no_help = as_caller_needs_no_help(read->caller, is_hit);
	read->is_scan = as_prefetch_is_scan(prefetcher, &cache->settings, read->caller.run);
}

/* Prefetch waits for the last piece of a request: see prefetch.h. */
static void read_plan_if_last(struct as_read *read)
{
	struct as_op *op = &read->io->op;
	struct as_cache *cache = op->member->cache;

	if (read->needs_no_help || read->ref.start + (op->end - op->start) != read->ref.end)
		return;
	read->ref.seek_sectors = as_port_seek_sectors(&op->member->port);
	read->plan = as_prefetch_plan(&cache->guesses->prefetcher, &cache->settings,
				      &op->member->stripe->layout, read->caller.run, &read->ref);
}

/* The run may have moved on since it was noted.  That costs a poor guess at worst. */
static void read_wait(struct as_read *read, const struct as_used *used)
{
	struct as_cache *cache = read->io->op.member->cache;

	spin_lock(&cache->callers->lock);
	as_guess_credit(cache, used);
	as_caller_waits(read->caller);
	read_plan_if_last(read);
	spin_unlock(&cache->callers->lock);
}

static void read_account(struct as_io *io, enum as_counter counter, const char *word)
{
	struct as_op *op = &io->op;

	as_count(op->member->cache, counter, 1);
	as_count(op->member->cache, AS_READ_BYTES, to_bytes(op->end - op->start));
	as_trace(read, op->member, op->start, op->end - op->start, word);
}

/* Copies the valid sectors of @block from @sector on, and returns where they end. */
static sector_t read_copy_block(struct as_op *op, struct as_block *block, sector_t sector,
				struct bvec_iter *iter, struct as_used *used)
{
	sector_t end = min(sector + as_mask_run(block->valid, sector), op->end);

	if (end > sector) {
		as_block_copy(block, op->req.bio, iter, sector, end);
		as_guess_claim(block, used);
	}
	return end;
}

/* Copies the valid sectors that the piece begins with, from @block on.  Returns where they end. */
static sector_t read_copy_valid(struct as_op *op, struct as_block *block, struct as_used *used)
{
	struct bvec_iter iter = op->req.bio->bi_iter;
	sector_t sector = op->start;

	for (; block && block->index == as_block_of(sector); block = as_store_next(block, op->end))
		sector = read_copy_block(op, block, sector, &iter, used);
	return sector;
}

/* The same, from an extent. */
static sector_t read_copy_extent(struct as_op *op, struct as_used *used)
{
	struct as_transfer *extent = as_extent_find(op->member, op->start);
	struct bvec_iter iter = op->req.bio->bi_iter;
	sector_t sector = op->start;
	struct as_block *block;

	if (!extent)
		return sector;
	block = as_fill_block_at(extent, sector);
	list_for_each_entry_from(block, &extent->blocks, order) {
		if (block->index != as_block_of(sector))
			break;
		sector = read_copy_block(op, block, sector, &iter, used);
	}
	as_extent_note_read(extent, sector - op->start);
	return sector;
}

/* Where the member's own data, from @start, ceases to be the newest. */
static sector_t read_written_until(struct as_member *member, sector_t start, sector_t end)
{
	struct as_block *block;

	for (block = as_store_first(member, start, end); block;
	     block = as_store_next(block, end)) {
		u8 newer = as_block_unwritten(block) & as_mask(block->index, start, end);

		if (newer)
			return as_block_start(block->index) + __ffs(newer);
	}
	return end;
}

static bool read_from_store(struct as_read *read)
{
	struct as_op *op = &read->io->op;
	struct as_cache *cache = op->member->cache;
	struct as_block *first = as_store_first(op->member, op->start, op->end);
	struct as_used used = { };
	bool scan = false;
	sector_t end;

	as_member_assert_shared(op->member);
	end = read_copy_valid(op, first, &used);
	if (end == op->start) {
		first = NULL;
		end = read_copy_extent(op, &used);
	}
	if (end == op->start)
		return false;
	as_io_trim(read->io, end);
	read->ref.used_region = used.blocks[AS_GUESS_REGION];

	/* Only the paper's scheme has the detector see plain hits, at a lock's cost. */
	if (used.sum || cache->settings.prefetch == AS_PREFETCH_CONDITIONAL) {
		spin_lock(&cache->callers->lock);
		as_guess_credit(cache, &used);
		read_note(read, true);
		scan = used.sum && read->is_scan;
		read_plan_if_last(read);
		spin_unlock(&cache->callers->lock);
	}

	if (first)
		as_store_touch(first, end, scan);
	read_account(read->io, AS_READ_HITS, "hit");
	return true;
}

static int read_from_member(struct as_read *read)
{
	struct as_op *op = &read->io->op;

	as_io_trim(read->io, read_written_until(op->member, op->start, op->end));
	if (read->caller.run)
		read_wait(read, &(struct as_used) { });
	as_count(op->member->cache, AS_READ_BYPASSES, 1);
	read_account(read->io, AS_READ_MISSES, "direct");
	return as_io_remap(read->io);
}

/* A fill that is slow for its issuer's sake must not slow down anybody else. */
static bool read_may_join(struct as_transfer *fill, struct as_issuer reader)
{
	struct as_issuer issuer = fill->issuer;

	return (!as_is_idle(issuer) || as_is_idle(reader)) &&
	       (issuer.group == reader.group || !as_port_may_hold(fill->op.req.port, issuer));
}

static void read_join(struct as_read *read, struct as_transfer *fill)
{
	struct as_block *block = as_fill_join(fill, read->io, read->is_scan);
	struct as_op *op = &read->io->op;
	struct as_used used = { };

	list_for_each_entry_from(block, &fill->blocks, order) {
		if (as_block_start(block->index) >= op->end)
			break;
		as_guess_claim(block, &used);
	}
	read->ref.used_region = used.blocks[AS_GUESS_REGION];
	read_wait(read, &used);
}

/* The lock also keeps the bio from being finished. */
static int read_miss(struct as_read *read)
{
	struct as_io *io = read->io;
	struct as_member *member = io->op.member;
	struct as_cache *cache = member->cache;
	struct as_transfer *fill = as_fill_find(member, io->op.start);
	bool bypasses;

	as_member_assert_locked(member);
	read->ref.missed = !fill;
	read->ref.disk_idle = as_port_idle(&member->port);
	read->ref.disk_has_time = as_port_has_time(&member->port);
	spin_lock(&cache->callers->lock);
	read_note(read, fill);
	bypasses = read->needs_no_help || as_prefetch_bypasses(&cache->settings, read->caller.run);
	spin_unlock(&cache->callers->lock);

	if (!fill && !bypasses && !as_port_limits(&member->port, io->op.req.issuer, READ))
		fill = as_fill_demand(&io->op);
	if (!fill || !read_may_join(fill, io->op.req.issuer))
		return read_from_member(read);

	read_join(read, fill);
	if (read->ref.missed)
		read_account(io, AS_READ_MISSES, "miss");
	else
		read_account(io, AS_READ_WAITS, "wait");
	return DM_MAPIO_SUBMITTED;
}

/* What is on its way already is not read twice. */
static bool read_is_crowded_out(struct as_op *op)
{
	return as_callers_crowd(op->member) &&
	       !as_op_first(&op->member->fills->ranges, op->start, op->start + 1);
}

/* @request_end is where the request ended before it was cut at the unit. */
int as_read(struct as_io *io, sector_t request_end)
{
	struct as_member *member = io->op.member;
	struct as_cache *cache = member->cache;
	struct bio *bio = io->op.req.bio;
	struct as_issuer issuer = io->op.req.issuer;
	struct as_read read = {
		.io = io,
		.ref = {
			.start = bio->bi_iter.bi_sector,
			.end = request_end,
			.is_readahead = bio->bi_opf & REQ_RAHEAD,
		},
	};
	int r = DM_MAPIO_SUBMITTED;
	bool hit, uncached;

	as_member_lock_shared(member);
	hit = read_from_store(&read);
	uncached = !hit && (!cache->store->cache_limit || read_is_crowded_out(&io->op));
	if (uncached)
		r = read_from_member(&read);
	as_member_unlock_shared(member);

	if (hit && !as_caller_is_sounded(read.caller))
		bio_endio(bio);
	if (uncached || (hit && as_plan_is_empty(&read.plan)))
		return r;

	as_member_lock(member);
	if (!hit) {
		if (read_from_store(&read))
			as_op_end(&io->op, BLK_STS_OK);
		else
			r = read_miss(&read);
	}
	as_guess_carry_out(member, &read.plan, issuer);
	return r;
}
