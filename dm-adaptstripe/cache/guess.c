// SPDX-License-Identifier: GPL-2.0-only
#include "cache/callers.h"
#include "cache/evict.h"
#include "cache/extent.h"
#include "cache/guess.h"

/* A plan while it is carried out. */
struct as_fetch {
	struct as_fill_order order;
	struct as_shard *shard;		/* the one that is locked */
	enum as_guess guess;
	bool is_for_scan;
	struct as_issuer issuer;
	u64 now_ns;
};

/* Enters @used in the ledgers. */
void as_guess_credit(struct as_cache *cache, const struct as_used *used)
{
	enum as_guess guess;

	lockdep_assert_held(&cache->callers->lock);
	if (!used->sum)
		return;
	as_count(cache, AS_PREFETCH_USED_BYTES, (u64)used->sum * AS_BLOCK_BYTES);
	for (guess = 0; guess < AS_GUESSES; guess++)
		as_ledger_used(&cache->guesses->prefetcher.ledgers[guess], used->blocks[guess]);
}

static void guess_mark_blocks(struct as_transfer *fill, enum as_guess guess)
{
	struct as_cache *cache = fill->op.member->cache;
	struct as_block *block;
	unsigned int blocks = 0;

	list_for_each_entry(block, &fill->blocks, order) {
		__set_bit(AS_PREFETCHED, &block->flags);
		block->guess = guess;
		blocks++;
	}
	as_count(cache, AS_PREFETCH_BYTES, blocks * AS_BLOCK_BYTES);
	spin_lock(&cache->callers->lock);
	as_ledger_fetched(&cache->guesses->prefetcher.ledgers[guess], blocks);
	spin_unlock(&cache->callers->lock);
}

/* The cache may have been turned off while no lock was held. */
static void guess_switch_shard(struct as_fetch *fetch, struct as_shard *shard)
{
	if (fetch->shard != shard) {
		as_shard_unlock(fetch->shard);
		as_shard_lock(shard);
		fetch->shard = shard;
	}
	/* Guesses leave a quarter of the cache to reads that are certain. */
	fetch->order.limit = shard->cache->store->cache_limit / 4 * 3;
}

/* Returns a busy shard that has more of what scans are done with, if that is needed. */
static struct as_shard *guess_take_spent(struct as_fetch *fetch, long blocks)
{
	struct as_shard *busy = as_extents_make_room(fetch->shard, &fetch->order, blocks);

	if (busy || !fetch->is_for_scan)
		return busy;
	return as_evict_spent(fetch->shard, blocks, &fetch->order.spares);
}

/*
 * Waits for a busy shard, or a scan would push out what others need each time that it met one.
 * Somebody may fetch our first block while the lock is dropped, and then it is read twice.
 */
static void guess_make_room(struct as_fetch *fetch, long blocks)
{
	struct as_shard *own = fetch->shard, *busy;

	while ((busy = guess_take_spent(fetch, blocks)))
		guess_switch_shard(fetch, busy);
	guess_switch_shard(fetch, own);
}

static void guess_fetch_range(struct as_member *member, sector_t start, sector_t end,
			      struct as_fetch *fetch)
{
	u64 index = as_block_of(start), end_block = as_block_of(end - 1) + 1;
	struct as_transfer *fill;

	if (as_port_limits(&member->port, fetch->issuer, READ))
		return;
	guess_switch_shard(fetch, member->shard);
	if (!fetch->order.limit)
		return;

	while ((index = as_fill_first_wanted(member, index, end_block)) < end_block) {
		guess_make_room(fetch, as_min(end_block - index, AS_TRANSFER_BLOCKS));
		fill = as_fill_new(member, index, end_block, &fetch->order);
		if (!fill)
			return;
		guess_mark_blocks(fill, fetch->guess);
		if (fetch->is_for_scan)
			as_extent_propose(fill);
		index = as_block_of(fill->op.end - 1) + 1;
		fill->issuer = fetch->issuer;
		as_transfer_queue(fill, fill->op.start, AS_SPECULATION, fetch->now_ns);
	}
}

static void guess_fetch_span(struct as_stripe *stripe, struct as_span span, struct as_fetch *fetch)
{
	static const char * const words[AS_GUESSES] = {
		"ahead", "after", "before", "region", "stride", "behind"
	};
	const struct as_layout *layout = &stripe->layout;
	sector_t begin = stripe->begin, limit = begin + stripe->sectors;
	sector_t start = clamp(span.start, begin, limit) - begin;
	sector_t end = clamp(span.end, begin, limit) - begin;
	u32 number = as_layout_place(layout, start).member;
	unsigned int i;

	if (start >= end)
		return;
	trace_adaptstripe_prefetch(stripe->members->cache->devt, begin + start, end - start,
				   words[fetch->guess]);

	for (i = 0; i < layout->members; i++, number = (number + 1) % layout->members) {
		sector_t from = as_layout_share(layout, number, start);
		sector_t to = as_layout_share(layout, number, end);

		if (from == to)
			break;
		guess_fetch_range(&stripe->members[number], from, to, fetch);
	}
}

/*
 * Carries out as much of @plan as lies in the stripe of @member and as memory allows.
 * The caller has locked @member, and this unlocks it.
 */
void as_guess_carry_out(struct as_member *member, const struct as_plan *plan,
			struct as_issuer issuer)
{
	struct as_stripe *stripe = member->stripe;
	struct as_fetch fetch = {
		/* Merged with the demand read before it, a guess would make that wait. */
		.order = AS_FILL_ORDER(fetch.order, 0, REQ_NOMERGE),
		.shard = member->shard,
		.is_for_scan = plan->is_for_scan,
		.issuer = issuer,
		.now_ns = ktime_get_ns(),
	};
	u32 i;

	for (fetch.guess = 0; fetch.guess < AS_GUESSES; fetch.guess++)
		for (i = 0; i < as_plan_count(plan, fetch.guess); i++)
			guess_fetch_span(stripe, as_plan_span(plan, fetch.guess, i), &fetch);
	as_spares_free(&fetch.order.spares, fetch.shard);
	as_shard_unlock(fetch.shard);
}
