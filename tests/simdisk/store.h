/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_STORE_H
#define SIMDISK_STORE_H

#include <linux/list.h>
#include <linux/prandom.h>
#include <linux/rbtree.h>

struct store {
	struct rb_root platter;
	struct rb_root cache;
	struct list_head cache_order;	/* by the first write to each block */
	u64 stamp;			/* counts blocks that entered the cache */
	unsigned long nr_blocks;	/* in both trees */
	unsigned long nr_cached;

	struct list_head spare;
	unsigned long nr_spare;
	unsigned long reserve;		/* freed blocks are kept up to this many */
};

/* Decides which sectors survive a power cut. */
struct tear {
	struct rnd_state rnd;
	unsigned int eighths;		/* the share that survives */
	unsigned int atom_sectors;	/* these survive or not together */
	u64 lost_sectors;
};

void store_init(struct store *store, unsigned long reserve);
void store_destroy(struct store *store);
int store_alloc_spares(struct list_head *list, unsigned long count, gfp_t gfp);
void store_add_spares(struct store *store, struct list_head *list);

void store_read(struct store *store, sector_t sector, unsigned int count, void *data);
int store_write(struct store *store, sector_t sector, unsigned int count, const void *data,
		bool cached);
void store_erase(struct store *store, sector_t start, sector_t end, struct tear *tear);

void store_commit_range(struct store *store, sector_t start, sector_t end);
void store_commit_until(struct store *store, u64 stamp);
void store_commit_excess(struct store *store, unsigned long max_blocks);

bool tear_survives(struct tear *tear);
void store_cut(struct store *store, struct tear *tear);

#endif
