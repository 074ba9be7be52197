// SPDX-License-Identifier: GPL-2.0-only
#include "cache/fill.h"
#include "cache/read.h"

struct as_read {
	struct as_io *io;
	struct as_reference ref;
	struct as_plan plan;
};

/* Prefetch waits for the last piece of a request: see prefetch.h. */
static void read_plan_if_last(struct as_read *read, struct as_run *run)
{
	struct as_op *op = &read->io->op;
	struct as_cache *cache = op->member->cache;

	if (read->ref.start + (op->end - op->start) != read->ref.end)
		return;
	read->ref.seek_sectors = as_port_seek_sectors(&op->member->port);
	read->plan = as_prefetch_plan(&cache->guesses->prefetcher, &cache->settings,
				      &op->member->stripe->layout, run, &read->ref);
}

static bool read_is_scan(const struct as_cache *cache, const struct as_run *run)
{
	return as_streams_is_scan(&cache->guesses->prefetcher.streams, &cache->settings, run);
}

static void read_account(struct as_io *io, enum as_counter counter, const char *word)
{
	struct as_op *op = &io->op;

	as_count(op->member->cache, counter, 1);
	as_count(op->member->cache, AS_READ_BYTES, to_bytes(op->end - op->start));
	as_trace(read, op->member, op->start, op->end - op->start, word);
}

/* Where the valid sectors that begin at @start, in @block, end. */
static sector_t read_valid_until(struct as_block *block, sector_t start, sector_t end)
{
	while (block && block->index == as_block_of(start)) {
		start += as_mask_run(block->valid, start);
		block = as_store_next(block, end);
	}
	return min(start, end);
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
	struct as_block *block, *first = as_store_first(op->member, op->start, op->end);
	sector_t end = read_valid_until(first, op->start, op->end);
	bool guessed = false, scan = false;
	struct bvec_iter iter;

	as_member_assert_shared(op->member);
	if (end == op->start)
		return false;

	as_io_trim(read->io, end);
	iter = op->req.bio->bi_iter;
	for (block = first; block; block = as_store_next(block, end)) {
		as_block_copy(block, op->req.bio, &iter, op->start, end);
		guessed |= as_fill_claim_guess(block);
	}

	/* Only the paper's scheme has the detector see plain hits, at a lock's cost. */
	if (guessed || cache->settings.prefetch == AS_PREFETCH_CONDITIONAL) {
		struct as_run *run;

		spin_lock(&cache->guesses->lock);
		run = as_prefetch_note(&cache->guesses->prefetcher, &cache->settings, &read->ref);
		scan = guessed && read_is_scan(cache, run);
		read_plan_if_last(read, run);
		spin_unlock(&cache->guesses->lock);
	}

	as_store_touch(first, end, scan);
	read_account(read->io, AS_READ_HITS, "hit");
	return true;
}

static int read_from_member(struct as_read *read, struct as_run *run)
{
	struct as_op *op = &read->io->op;

	as_io_trim(read->io, read_written_until(op->member, op->start, op->end));
	if (run)
		read_plan_if_last(read, run);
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

/* The lock also keeps the bio from being finished. */
static int read_miss(struct as_read *read)
{
	struct as_io *io = read->io;
	struct as_member *member = io->op.member;
	struct as_cache *cache = member->cache;
	struct as_transfer *fill = as_fill_find(member, io->op.start);
	struct as_run *run;

	as_member_assert_locked(member);
	read->ref.missed = !fill;
	read->ref.disk_idle = as_port_idle(&member->port);
	run = as_prefetch_note(&cache->guesses->prefetcher, &cache->settings, &read->ref);

	if (!fill && !as_prefetch_bypasses(&cache->settings, run) &&
	    !as_port_limits(&member->port, io->op.req.issuer, READ))
		fill = as_fill_demand(&io->op);
	if (!fill || !read_may_join(fill, io->op.req.issuer))
		return read_from_member(read, run);

	as_fill_join(fill, io, read_is_scan(cache, run));
	if (read->ref.missed)
		read_account(io, AS_READ_MISSES, "miss");
	else
		read_account(io, AS_READ_WAITS, "wait");
	read_plan_if_last(read, run);
	return DM_MAPIO_SUBMITTED;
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

	down_read(&cache->lock);
	hit = read_from_store(&read);
	uncached = !hit && !cache->store->cache_limit;
	if (uncached)
		r = read_from_member(&read, NULL);
	up_read(&cache->lock);

	if (hit)
		bio_endio(bio);
	if (uncached || (hit && as_plan_is_empty(&read.plan)))
		return r;

	as_member_lock(member);
	if (!hit) {
		if (read_from_store(&read))
			as_cache_end_bio(cache, bio, BLK_STS_OK);
		else
			r = read_miss(&read);
	}
	as_fill_prefetch(member->stripe, &read.plan, issuer);
	as_member_unlock(member);
	return r;
}
