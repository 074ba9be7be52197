/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An op is one piece of I/O on one member: a caller's bio, or a transfer
 * between the member and blocks of our own.
 */
#ifndef AS_CACHE_OP_H
#define AS_CACHE_OP_H

#include "cache/member.h"

/* The most that one fill or destage carries, and the most without an allocation. */
#define AS_TRANSFER_BLOCKS		BIO_MAX_VECS
#define AS_SMALL_TRANSFER_BLOCKS	8

struct as_op {
	struct as_request req;
	struct as_member *member;
	sector_t start, end;		/* offsets on the member */

	/* In one of the member's interval trees, if others must order with it. */
	struct rb_node range;
	sector_t subtree_last;

	struct list_head node;		/* on the list where it waits */
	struct list_head waiters;	/* the ops that wait for this one */

	/* If set, a worker calls it after the I/O, under the lock; for a fill, only on success. */
	void (*finish)(struct as_op *op);
};

/* The per-bio data. */
struct as_io {
	struct as_op op;
	struct as_flight *flight;	/* NULL unless it has data */
	blk_opf_t opf;			/* as sent: lower layers take flags off the bio */
	bool bare;			/* holds the volume's bare reference */
	u8 task_slot;
	unsigned int account_sectors;
	atomic_t *account;		/* NULL unless callers.c counts it as waiting */
	bool is_unclaimed;		/* a write that claim.c only counts */
	u64 sync_ns;			/* when a flush or a FUA write came; else 0 */

	/* Of a write. */
	unsigned int copied_sectors;
	bool is_scan, is_stream;
	bool waits_idly;
	u64 claim;			/* its place among the member's claims */
};

/* A fill or a destage. */
struct as_transfer {
	struct as_op op;
	struct list_head blocks;	/* consecutive, ascending */
	struct as_issuer issuer;	/* the disk queue may change the request's */
	sector_t run_start, run_end;	/* what a destage is writing just now */

	/* Of a fill. */
	struct as_block *cursor;	/* where the last search ended, or NULL */
	atomic_t read_sectors;
	bool is_extent, is_spent;
	unsigned long expiry;		/* jiffies, if it is an extent */

	struct bio bio;
	struct bio_vec vecs[AS_SMALL_TRANSFER_BLOCKS];	/* unless it has more */
};

/* For a destage that finds no memory. */
struct as_reserve {
	struct as_transfer transfer;
	bool is_out;
};

/* Ops that have ended, and wait for a worker. */
struct as_ended {
	spinlock_t lock;
	struct list_head ops;
};

static inline struct as_io *as_io_of(struct as_op *op)
{
	return container_of(op, struct as_io, op);
}

static inline struct as_transfer *as_transfer_of(struct as_op *op)
{
	return container_of(op, struct as_transfer, op);
}

void as_op_insert(struct as_op *op, struct rb_root_cached *tree);
void as_op_remove(struct as_op *op, struct rb_root_cached *tree);
struct as_op *as_op_first(struct rb_root_cached *tree, sector_t start, sector_t end);
struct as_op *as_op_next(struct as_op *op, sector_t start, sector_t end);

#define as_for_each_overlap(op, tree, start, end)			\
	for (op = as_op_first(tree, start, end); op; op = as_op_next(op, start, end))

void as_ended_init(struct as_ended *ended);
void as_ended_add(struct as_ended *ended, struct as_op *op, struct work_struct *worker);
void as_ended_take(struct as_ended *ended, struct list_head *ops);
void as_ops_finish(struct as_cache *cache);

void as_op_init(struct as_op *op, struct as_member *member, struct bio *bio,
		sector_t start, sector_t end);
void as_op_hand_over(struct as_op *op);

/* Ends the op's bio once its member's lock is dropped. */
static inline void as_op_end(struct as_op *op, blk_status_t status)
{
	as_shard_end_bio(op->member->shard, op->req.bio, status);
}

void as_io_trim(struct as_io *io, sector_t end);
int as_io_remap(struct as_io *io);
void as_io_queue(struct as_io *io);

struct as_transfer *as_transfer_new(struct as_member *member, unsigned int blocks);
struct as_transfer *as_transfer_from_reserve(struct as_member *member);
void as_transfer_begin(struct as_transfer *transfer, blk_opf_t opf, bio_end_io_t *end_io);
void as_transfer_add(struct as_transfer *transfer, void *data, unsigned int sectors);
void as_transfer_queue(struct as_transfer *transfer, sector_t start,
		       enum as_class class, u64 now_ns);
void as_transfer_free(struct as_transfer *transfer);

#endif
