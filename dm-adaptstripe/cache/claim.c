// SPDX-License-Identifier: GPL-2.0-only
#include "cache/claim.h"

/* Whoever uses the store less often than this loses little by being kept out of it. */
#define NEEDED_TIME (10 * HZ)

/* The op that @io must wait for: the latest earlier claim, or else a destage. */
static struct as_op *claim_blocker(struct as_io *io)
{
	struct as_member *member = io->op.member;
	struct as_op *op, *latest = NULL;

	as_for_each_overlap(op, &member->claims->claimed, io->op.start, io->op.end) {
		u64 claim = as_io_of(op)->claim;

		if (claim < io->claim && (!latest || claim > as_io_of(latest)->claim))
			latest = op;
	}
	return latest ?: as_op_first(&member->claims->destaging, io->op.start, io->op.end);
}

static bool claim_wait_if_blocked(struct as_io *io)
{
	struct as_op *op = claim_blocker(io);

	if (op) {
		list_add_tail(&io->op.node, &op->waiters);
		io->waits_idly = as_is_idle(io->op.req.issuer);
		as_waiting_for_data(op->member->cache, 1, io->waits_idly);
		if (!op->req.is_ours)
			as_request_promote(&op->req, io->op.req.issuer);
	}
	return op;
}

/* @op has left its tree: the claims that waited for it try again. */
void as_claim_release(struct as_op *op)
{
	struct as_op *waiter, *next;

	as_member_assert_locked(op->member);
	list_for_each_entry_safe(waiter, next, &op->waiters, node) {
		as_waiting_for_data(op->member->cache, -1, as_io_of(waiter)->waits_idly);
		if (!claim_wait_if_blocked(as_io_of(waiter)))
			as_io_queue(as_io_of(waiter));
	}
}

/* Returns whether the bio may go to the member now.  If not, it is sent later. */
bool as_claim_take(struct as_io *io)
{
	struct as_member *member = io->op.member;

	as_member_assert_locked(member);
	io->claim = ++member->claims->last;
	as_op_insert(&io->op, &member->claims->claimed);
	return !claim_wait_if_blocked(io);
}

bool as_claim_would_wait(struct as_op *op)
{
	return as_op_first(&op->member->claims->claimed, op->start, op->end) ||
	       as_op_first(&op->member->claims->destaging, op->start, op->end);
}

/* A claim that covers some of the block's dirty sectors. */
struct as_op *as_claim_on(struct as_block *block)
{
	sector_t start = as_block_start(block->index), end = start + AS_BLOCK_SECTORS;
	struct as_op *op;

	as_for_each_overlap(op, &block->member->claims->claimed, start, end)
		if (block->dirty & as_mask(block->index, op->start, op->end))
			break;
	return op;
}

/* In place of a claim.  The caller has found the range free of blocks, fills and claims. */
void as_unclaimed_begin(struct as_io *io)
{
	as_member_assert_shared(io->op.member);
	atomic_inc(&io->op.member->claims->unclaimed);
	io->is_unclaimed = true;
}

bool as_claims_are_needed(struct as_member *member)
{
	return time_before64(get_jiffies_64(), member->claims->needed_until);
}

/* For whoever is about to give the store new data, and must not if this returns false. */
bool as_member_admits_data(struct as_member *member)
{
	bool admits = !as_member_has_unclaimed(member);

	as_member_assert_locked(member);
	if (!admits || as_claims_are_needed(member))
		member->claims->needed_until = get_jiffies_64() + NEEDED_TIME;
	return admits;
}
