// SPDX-License-Identifier: GPL-2.0-only
/*
 * A disk's data, in two layers of page-sized blocks.  The platter is durable,
 * and has no block where it is all zero.  The cache lies over it, sector by
 * sector, and holds what a power cut may take.
 *
 * Only store_write() allocates.  It never sleeps, and can be repeated after it
 * has failed.  The caller serialises.
 */
#include <linux/bitmap.h>
#include <linux/blkdev.h>
#include <linux/slab.h>

#include "store.h"

struct block {
	struct rb_node node;
	sector_t start;
	u8 *data;
	struct list_head list;		/* cache_order or spare */

	/* In the cache only */
	u64 stamp;
	DECLARE_BITMAP(valid, PAGE_SECTORS);
};

static struct block *alloc_block(gfp_t gfp)
{
	struct block *block = kmalloc(sizeof(*block), gfp);

	if (!block)
		return NULL;
	block->data = (u8 *)__get_free_page(gfp);
	if (!block->data) {
		kfree(block);
		return NULL;
	}
	return block;
}

static void free_block(struct block *block)
{
	free_page((unsigned long)block->data);
	kfree(block);
}

static bool block_before(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct block, node)->start < rb_entry(b, struct block, node)->start;
}

/* The block that holds @sector or, failing that, the next one. */
static struct block *find_from(struct rb_root *root, sector_t sector)
{
	struct rb_node *node = root->rb_node;
	struct block *found = NULL;

	while (node) {
		struct block *block = rb_entry(node, struct block, node);

		if (block->start + PAGE_SECTORS <= sector) {
			node = node->rb_right;
		} else if (block->start > sector) {
			found = block;
			node = node->rb_left;
		} else {
			return block;
		}
	}
	return found;
}

static struct block *find(struct rb_root *root, sector_t sector)
{
	struct block *block = find_from(root, sector);

	return block && block->start <= sector ? block : NULL;
}

static struct block *add_block(struct store *store, struct rb_root *root, sector_t sector)
{
	struct block *block = list_first_entry_or_null(&store->spare, struct block, list);

	if (block) {
		list_del(&block->list);
		store->nr_spare--;
	} else {
		block = alloc_block(GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC);
		if (!block)
			return NULL;
	}
	block->start = round_down(sector, PAGE_SECTORS);
	rb_add(&block->node, root, block_before);
	store->nr_blocks++;
	return block;
}

static void release_block(struct store *store, struct block *block)
{
	store->nr_blocks--;
	if (store->nr_spare < store->reserve) {
		list_add(&block->list, &store->spare);
		store->nr_spare++;
	} else {
		free_block(block);
	}
}

static void release_if_zero(struct store *store, struct block *block)
{
	if (!memchr_inv(block->data, 0, PAGE_SIZE)) {
		rb_erase(&block->node, &store->platter);
		release_block(store, block);
	}
}

static void unlink_cached(struct store *store, struct block *block)
{
	rb_erase(&block->node, &store->cache);
	list_del(&block->list);
	store->nr_cached--;
}

static u8 *sector_data(struct block *block, unsigned int i)
{
	return block->data + i * SECTOR_SIZE;
}

void store_init(struct store *store, unsigned long reserve)
{
	*store = (struct store) { .reserve = reserve };
	INIT_LIST_HEAD(&store->cache_order);
	INIT_LIST_HEAD(&store->spare);
}

void store_destroy(struct store *store)
{
	struct block *block, *next;

	rbtree_postorder_for_each_entry_safe(block, next, &store->platter, node)
		free_block(block);
	list_splice(&store->cache_order, &store->spare);
	list_for_each_entry_safe(block, next, &store->spare, list)
		free_block(block);
}

/* After a failure, @list has the blocks that could be had. */
int store_alloc_spares(struct list_head *list, unsigned long count, gfp_t gfp)
{
	while (count--) {
		struct block *block = alloc_block(gfp);

		if (!block)
			return -ENOMEM;
		list_add(&block->list, list);
	}
	return 0;
}

void store_add_spares(struct store *store, struct list_head *list)
{
	while (!list_empty(list)) {
		list_move(list->next, &store->spare);
		store->nr_spare++;
	}
}

void store_read(struct store *store, sector_t sector, unsigned int count, void *data)
{
	while (count) {
		unsigned int first = sector % PAGE_SECTORS, i;
		unsigned int n = min_t(unsigned int, count, PAGE_SECTORS - first);
		struct block *block = find(&store->platter, sector);

		if (block)
			memcpy(data, sector_data(block, first), n * SECTOR_SIZE);
		else
			memset(data, 0, n * SECTOR_SIZE);

		block = find(&store->cache, sector);
		for (i = 0; block && i < n; i++)
			if (test_bit(first + i, block->valid))
				memcpy(data + i * SECTOR_SIZE, sector_data(block, first + i),
				       SECTOR_SIZE);

		sector += n;
		data += n * SECTOR_SIZE;
		count -= n;
	}
}

static int write_cache(struct store *store, sector_t sector, unsigned int count,
		       const void *data, bool zero)
{
	struct block *block = find(&store->cache, sector);
	unsigned int first = sector % PAGE_SECTORS;

	if (!block) {
		if (zero && !find(&store->platter, sector))
			return 0;
		block = add_block(store, &store->cache, sector);
		if (!block)
			return -ENOMEM;
		bitmap_zero(block->valid, PAGE_SECTORS);
		block->stamp = ++store->stamp;
		list_add_tail(&block->list, &store->cache_order);
		store->nr_cached++;
	}
	memcpy(sector_data(block, first), data, count * SECTOR_SIZE);
	bitmap_set(block->valid, first, count);
	return 0;
}

static int write_platter(struct store *store, sector_t sector, unsigned int count,
			 const void *data, bool zero)
{
	struct block *block = find(&store->platter, sector);
	unsigned int first = sector % PAGE_SECTORS;

	if (!block && !zero) {
		block = add_block(store, &store->platter, sector);
		if (!block)
			return -ENOMEM;
		if (count < PAGE_SECTORS)
			clear_page(block->data);
	}
	if (block) {
		memcpy(sector_data(block, first), data, count * SECTOR_SIZE);
		if (zero)
			release_if_zero(store, block);
	}

	block = find(&store->cache, sector);
	if (block) {
		bitmap_clear(block->valid, first, count);
		if (bitmap_empty(block->valid, PAGE_SECTORS)) {
			unlink_cached(store, block);
			release_block(store, block);
		}
	}
	return 0;
}

/* NULL @data is zeroes. */
int store_write(struct store *store, sector_t sector, unsigned int count, const void *data,
		bool cached)
{
	while (count) {
		unsigned int n = min_t(unsigned int, count, PAGE_SECTORS - sector % PAGE_SECTORS);
		bool zero = !data || !memchr_inv(data, 0, n * SECTOR_SIZE);
		const void *from = zero ? page_address(ZERO_PAGE(0)) : data;
		int err;

		if (cached)
			err = write_cache(store, sector, n, from, zero);
		else
			err = write_platter(store, sector, n, from, zero);
		if (err)
			return err;

		sector += n;
		count -= n;
		if (data)
			data += n * SECTOR_SIZE;
	}
	return 0;
}

static void erase_layer(struct store *store, struct rb_root *root, sector_t sector,
			sector_t end, struct tear *tear)
{
	struct block *block;

	while (sector < end && (block = find_from(root, sector)) && block->start < end) {
		unsigned int n;

		sector = max(sector, block->start);
		n = tear ? tear->atom_sectors : min(end, block->start + PAGE_SECTORS) - sector;
		if (!tear || tear_survives(tear))
			store_write(store, sector, n, NULL, false);
		sector += n;
	}
}

/* Zeroes a range durably, in time that goes with the data in it.  @tear may be NULL. */
void store_erase(struct store *store, sector_t start, sector_t end, struct tear *tear)
{
	erase_layer(store, &store->cache, start, end, tear);
	erase_layer(store, &store->platter, start, end, tear);
}

static void commit(struct store *store, struct block *cached)
{
	struct block *block = find(&store->platter, cached->start);
	unsigned int i;

	unlink_cached(store, cached);
	if (block) {
		for_each_set_bit(i, cached->valid, PAGE_SECTORS)
			memcpy(sector_data(block, i), sector_data(cached, i), SECTOR_SIZE);
		release_block(store, cached);
	} else {
		block = cached;
		for_each_clear_bit(i, block->valid, PAGE_SECTORS)
			memset(sector_data(block, i), 0, SECTOR_SIZE);
		rb_add(&block->node, &store->platter, block_before);
	}
	release_if_zero(store, block);
}

static struct block *oldest_cached(struct store *store)
{
	return list_first_entry_or_null(&store->cache_order, struct block, list);
}

void store_commit_range(struct store *store, sector_t start, sector_t end)
{
	struct block *block;

	while ((block = find_from(&store->cache, start)) && block->start < end)
		commit(store, block);
}

/* Commits what was in the cache when store->stamp was @stamp. */
void store_commit_until(struct store *store, u64 stamp)
{
	struct block *block;

	while ((block = oldest_cached(store)) && block->stamp <= stamp)
		commit(store, block);
}

void store_commit_excess(struct store *store, unsigned long max_blocks)
{
	while (store->nr_cached > max_blocks)
		commit(store, oldest_cached(store));
}

bool tear_survives(struct tear *tear)
{
	if (prandom_u32_state(&tear->rnd) % 8 < tear->eighths)
		return true;
	tear->lost_sectors += tear->atom_sectors;
	return false;
}

void store_cut(struct store *store, struct tear *tear)
{
	struct block *block;
	unsigned int i;

	while ((block = oldest_cached(store))) {
		for (i = 0; i < PAGE_SECTORS; i += tear->atom_sectors)
			if (test_bit(i, block->valid) && !tear_survives(tear))
				bitmap_clear(block->valid, i, tear->atom_sectors);
		commit(store, block);
	}
}
