// SPDX-License-Identifier: GPL-2.0-only
/*
 * A block is allocated only if that takes no waiting.  When there is none, the caller
 * does without: every request can go straight to its member.
 */
#include <linux/slab.h>

#include "cache/store.h"

static struct kmem_cache *block_cache, *long_block_cache;

/* Data pages */

static bool store_is_fasting(struct as_store *store)
{
	unsigned long until = READ_ONCE(store->fast_until);

	if (until && time_is_before_jiffies(until))
		cmpxchg(&store->fast_until, until, 0);
	return until;
}

static void *data_alloc(struct as_store *store)
{
	return store_is_fasting(store) ? NULL : as_page_alloc();
}

static void data_free(struct as_shard *shard, void *data)
{
	as_shard_count(shard, AS_RELEASED, 1);
	as_page_free(data);
}

/* The index */

static struct as_block *block_at(struct rb_node *node)
{
	return rb_entry_safe(node, struct as_block, node);
}

static bool index_less(struct rb_node *a, const struct rb_node *b)
{
	return block_at(a)->index < rb_entry(b, struct as_block, node)->index;
}

/* The first block that holds a part of [@start, @end). */
struct as_block *as_store_first(struct as_member *member, sector_t start, sector_t end)
{
	struct rb_node *node = member->index->blocks.rb_node;
	u64 index = as_block_of(start);
	struct as_block *above = NULL;

	as_member_assert_shared(member);
	while (node) {
		struct as_block *block = block_at(node);

		if (block->index == index)
			return block;
		if (block->index < index) {
			node = node->rb_right;
		} else {
			above = block;
			node = node->rb_left;
		}
	}
	return as_block_if_below(above, end);
}

struct as_block *as_store_prev(struct as_block *block)
{
	return block_at(rb_prev(&block->node));
}

/*
 * The caller has made sure that the place is free, and sets the state next.  @previous
 * spares a search.  It is the block that comes before in the index, or NULL.
 */
void as_store_insert(struct as_block *block, struct as_block *previous)
{
	struct rb_root *root = &block->member->index->blocks;
	struct rb_node *parent, **link;

	as_member_assert_locked(block->member);
	if (!previous) {
		rb_add(&block->node, root, index_less);
		return;
	}

	parent = &previous->node;
	for (link = &parent->rb_right; *link; link = &parent->rb_left)
		parent = *link;
	rb_link_node(&block->node, parent, link);
	rb_insert_color(&block->node, root);
}

/* States */

static struct as_shard *shard_of(const struct as_block *block)
{
	return block->member->shard;
}

static inline void lru_put(struct as_block *block, u64 stamp)
{
	struct list_head *lru = &shard_of(block)->lists[AS_LRU];
	bool spent = stamp == AS_SPENT_STAMP;

	block->stamp = stamp;
	if (spent)
		list_move(&block->order, lru);
	else
		list_move_tail(&block->order, lru);
}

static inline void block_set_state(struct as_block *block, enum as_block_state state)
{
	as_member_assert_locked(block->member);
	as_block_check_move(block, state);
	if (state == block->state)
		return;
	as_shard_count(shard_of(block), block->state, -1);
	as_shard_count(shard_of(block), state, 1);
	block->state = state;
}

/* Puts the block at the most recent end of the new state's list, if it has one. */
void as_block_move(struct as_block *block, enum as_block_state state)
{
	struct as_shard *shard = shard_of(block);

	block_set_state(block, state);
	if (state == AS_DIRTY) {
		block->stamp = shard->now;
		list_move_tail(&block->order, &shard->lists[AS_LRW]);
	} else if (state == AS_CLEAN) {
		lru_put(block, __test_and_clear_bit(AS_SCANNED, &block->flags) ? AS_SPENT_STAMP :
										 shard->now);
	} else {
		list_del_init(&block->order);
	}
}

void as_block_move_to_destage(struct as_block *block, struct list_head *blocks)
{
	block_set_state(block, AS_WRITING);
	list_move_tail(&block->order, blocks);
}

void as_block_set_failed(struct as_block *block, bool failed)
{
	int change = failed ? 1 : -1;

	if (test_bit(AS_FAILED, &block->flags) == failed)
		return;
	change_bit(AS_FAILED, &block->flags);
	block->member->index->failed_blocks += change;
	as_shard_count(shard_of(block), AS_FAILURES, change);
}

static inline void block_unlink(struct as_block *block)
{
	as_member_assert_locked(block->member);
	as_block_check_free(block);
	if (!RB_EMPTY_NODE(&block->node))
		rb_erase(&block->node, &block->member->index->blocks);
	list_del_init(&block->order);
	if (block->state != AS_CLEAN) {
		list_del_init(&block->age);
		as_block_set_failed(block, false);
	}
	as_shard_count(shard_of(block), block->state, -1);
}

/* Moves a block of a suspended volume into another.  If it is dirty, it is set aside. */
void as_store_transplant(struct as_block *block, struct as_member *member, u64 index)
{
	block_unlink(block);
	block->member = member;
	block->index = index;
	block->state = block->dirty ? AS_ASIDE : AS_CLEAN;
	as_shard_count(member->shard, block->state, 1);
	as_store_insert(block, NULL);
	if (block->state == AS_CLEAN)
		lru_put(block, block->stamp == AS_SPENT_STAMP ? AS_SPENT_STAMP :
								as_cache_tick(member->cache));
}

static struct kmem_cache *slab_for(bool is_long)
{
	return is_long ? long_block_cache : block_cache;
}

static void block_destroy(struct as_block *block, struct as_shard *shard)
{
	as_block_count_if_wasted(block);
	data_free(shard, block->data);
	kmem_cache_free(slab_for(test_bit(AS_LONG, &block->flags)), block);
}

void as_block_free(struct as_block *block)
{
	block_unlink(block);
	block_destroy(block, shard_of(block));
}

/* Recency */

static void lru_reorder(struct as_block *block, sector_t end, bool scan)
{
	u64 now = as_cache_tick(block->member->cache);

	for (; block; block = as_store_next(block, end)) {
		/* A scan is not done with a block that it has read a part of. */
		bool spent = scan && as_block_start(block->index + 1) <= end;

		if (block->state != AS_CLEAN)
			continue;
		clear_bit(AS_REFERENCED, &block->flags);
		lru_put(block, spent ? AS_SPENT_STAMP : now);
	}
}

/*
 * Marks the blocks from @block up to @end as just used.  Hits do not queue for
 * the list: when it is busy they leave a mark, which eviction honours.
 */
void as_store_touch(struct as_block *block, sector_t end, bool scan)
{
	struct as_shard *shard = shard_of(block);

	if (spin_trylock(&shard->lru_lock)) {
		lru_reorder(block, end, scan);
		as_shard_show_oldest(shard, AS_LRU);
		spin_unlock(&shard->lru_lock);
	} else if (!scan) {
		for (; block; block = as_store_next(block, end))
			set_bit(AS_REFERENCED, &block->flags);
	}
}

/* Allocation */

/* Like as_block_free(), but it spares freeing one page and clearing another. */
void as_block_recycle(struct as_block *block, struct as_spares *spares)
{
	if (test_bit(AS_LONG, &block->flags) != block->member->cache->store->has_long_blocks) {
		as_block_free(block);
		return;
	}
	block_unlink(block);
	RB_CLEAR_NODE(&block->node);
	block->state = AS_FILLING;
	as_shard_count(shard_of(block), AS_FILLING, 1);
	list_add_tail(&block->order, &spares->blocks);
	spares->count++;
}

/* Any shard of their cache will do, if it is locked. */
void as_spares_free(struct as_spares *spares, struct as_shard *shard)
{
	as_shard_assert_locked(shard);
	for (; spares->count; spares->count--) {
		struct as_block *block = list_first_entry(&spares->blocks, struct as_block, order);

		list_del(&block->order);
		as_shard_count(shard, AS_FILLING, -1);
		block_destroy(block, shard);
	}
}

/* Adds a new block to @spares, unless that would take waiting. */
bool as_spares_grow(struct as_spares *spares, struct as_shard *shard)
{
	struct as_store *store = shard->cache->store;
	struct kmem_cache *slab = slab_for(store->has_long_blocks);
	struct as_block *block = kmem_cache_alloc(slab, AS_GFP);
	void *data = block ? data_alloc(store) : NULL;

	as_shard_assert_locked(shard);
	if (!data) {
		if (block)
			kmem_cache_free(slab, block);
		return false;
	}
	*block = (struct as_block) {
		.data = data,
		.flags = store->has_long_blocks ? BIT(AS_LONG) : 0,
		.state = AS_FILLING,
	};
	RB_CLEAR_NODE(&block->node);
	INIT_LIST_HEAD(&block->age);
	list_add(&block->order, &spares->blocks);
	spares->count++;
	as_shard_count(shard, AS_FILLING, 1);
	return true;
}

/* Sets aside room in the buffer for up to @blocks, and returns for how many. */
long as_store_promise(struct as_shard *shard, long blocks)
{
	struct as_cache *cache = shard->cache;
	long *promised = &cache->census.count[AS_PROMISED];

	as_shard_assert_locked(shard);
	if (shard->changed)
		as_shard_publish(shard);
	spin_lock(&cache->lock);
	blocks = clamp(as_store_room(cache), 0L, blocks);
	WRITE_ONCE(*promised, *promised + blocks);
	spin_unlock(&cache->lock);
	return blocks;
}

/* Gives a block under destage a copy of its page that may be changed. */
bool as_block_shadow(struct as_block *block)
{
	void *data = data_alloc(block->member->cache->store);

	if (!data)
		return false;
	block->data = memcpy(data, block->frozen, AS_BLOCK_BYTES);
	as_shard_count(shard_of(block), AS_SHADOWS, 1);
	return true;
}

/* The destage is done with the page. */
void as_block_thaw(struct as_block *block)
{
	if (block->frozen != block->data) {
		data_free(shard_of(block), block->frozen);
		as_shard_count(shard_of(block), AS_SHADOWS, -1);
	}
	block->frozen = NULL;
}

int __init as_store_module_init(void)
{
	block_cache = KMEM_CACHE(as_block, SLAB_RECLAIM_ACCOUNT);
	long_block_cache = KMEM_CACHE(as_long_block, SLAB_RECLAIM_ACCOUNT);
	if (block_cache && long_block_cache)
		return 0;
	as_store_module_exit();
	return -ENOMEM;
}

void as_store_module_exit(void)
{
	kmem_cache_destroy(long_block_cache);
	kmem_cache_destroy(block_cache);
}
