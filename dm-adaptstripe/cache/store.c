// SPDX-License-Identifier: GPL-2.0-only
/*
 * Memory policy.  A block is allocated when it is needed and only if that takes
 * no waiting; otherwise the least recently used clean block makes way.  When
 * there is none, the caller does without: every request can go straight to its
 * member.  pressure.c gives memory back.
 */
#include <linux/slab.h>

#include "cache/store.h"

/* Marked blocks that one eviction passes over. */
#define SECOND_CHANCES 256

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

static void data_free(struct as_store *store, void *data)
{
	WRITE_ONCE(store->released, store->released + 1);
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

static struct as_store *store_of(const struct as_block *block)
{
	return block->member->cache->store;
}

static void lru_put(struct as_block *block, bool spent)
{
	if (test_bit(AS_SPENT, &block->flags) != spent)
		change_bit(AS_SPENT, &block->flags);
	if (spent)
		list_move(&block->order, &store_of(block)->lru);
	else
		list_move_tail(&block->order, &store_of(block)->lru);
}

static void block_set_state(struct as_block *block, enum as_block_state state)
{
	struct as_store *store = store_of(block);

	as_member_assert_locked(block->member);
	as_block_check_move(block, state);
	store->count[block->state]--;
	store->count[state]++;
	block->state = state;
}

/* Puts the block at the most recent end of the new state's list, if it has one. */
void as_block_move(struct as_block *block, enum as_block_state state)
{
	block_set_state(block, state);
	if (state == AS_DIRTY)
		list_move_tail(&block->order, &store_of(block)->lrw);
	else if (state == AS_CLEAN)
		lru_put(block, __test_and_clear_bit(AS_SCANNED, &block->flags));
	else
		list_del_init(&block->order);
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
	store_of(block)->failed += change;
}

static void block_unlink(struct as_block *block)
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
	store_of(block)->count[block->state]--;
}

/* Moves a block of a suspended volume into another.  If it is dirty, it is set aside. */
void as_store_transplant(struct as_block *block, struct as_member *member, u64 index)
{
	block_unlink(block);
	block->member = member;
	block->index = index;
	block->state = block->dirty ? AS_ASIDE : AS_CLEAN;
	store_of(block)->count[block->state]++;
	as_store_insert(block, NULL);
	if (block->state == AS_CLEAN)
		list_add_tail(&block->order, &store_of(block)->lru);
}

static void block_forget(struct as_block *block)
{
	if (test_bit(AS_PREFETCHED, &block->flags))
		as_count(block->member->cache, AS_PREFETCH_WASTED_BYTES, AS_BLOCK_BYTES);
	block_unlink(block);
}

static struct kmem_cache *slab_for(bool is_long)
{
	return is_long ? long_block_cache : block_cache;
}

void as_block_free(struct as_block *block)
{
	block_forget(block);
	data_free(store_of(block), block->data);
	kmem_cache_free(slab_for(test_bit(AS_LONG, &block->flags)), block);
}

/* Recency */

static void lru_reorder(struct as_block *block, sector_t end, bool scan)
{
	for (; block; block = as_store_next(block, end)) {
		if (block->state != AS_CLEAN)
			continue;
		clear_bit(AS_REFERENCED, &block->flags);
		/* A scan is not done with a block that it has read a part of. */
		lru_put(block, scan && as_block_start(block->index + 1) <= end);
	}
}

/*
 * Marks the blocks from @block up to @end as just used.  Hits do not queue for
 * the list: when it is busy they leave a mark, which eviction honours.
 */
void as_store_touch(struct as_block *block, sector_t end, bool scan)
{
	struct as_store *store = store_of(block);

	if (spin_trylock(&store->lru_lock)) {
		lru_reorder(block, end, scan);
		spin_unlock(&store->lru_lock);
	} else if (!scan) {
		for (; block; block = as_store_next(block, end))
			set_bit(AS_REFERENCED, &block->flags);
	}
}

static struct as_block *lru_next_victim(struct as_store *store)
{
	unsigned int chances = SECOND_CHANCES;
	struct as_block *block;

	while ((block = list_first_entry_or_null(&store->lru, struct as_block, order))) {
		if (!test_and_clear_bit(AS_REFERENCED, &block->flags) || !chances--) {
			as_trace(evict, block->member, as_block_start(block->index),
				 AS_BLOCK_SECTORS,
				 test_bit(AS_PREFETCHED, &block->flags) ? "wasted" : "used");
			break;
		}
		list_move_tail(&block->order, &store->lru);
	}
	return block;
}

/* Returns how many clean blocks there were to free. */
unsigned long as_store_evict(struct as_store *store, unsigned long blocks)
{
	unsigned long i;

	blocks = min3(blocks, store->count[AS_CLEAN], (unsigned long)AS_BLOCKS_PER_HOLD);
	for (i = 0; i < blocks; i++)
		as_block_free(lru_next_victim(store));
	return blocks;
}

/* Evicts what is over the cache's limit or owed.  Returns whether there is more to do. */
bool as_store_trim(struct as_store *store)
{
	long excess = store->count[AS_CLEAN] + store->count[AS_FILLING] - store->cache_limit;
	long owed = atomic_long_read(&store->owed), evicted;

	excess = max(excess, owed);
	if (excess <= 0)
		return false;
	evicted = as_store_evict(store, excess);
	if (owed)
		atomic_long_sub(min(owed, evicted), &store->owed);
	return evicted < excess && store->count[AS_CLEAN];
}

/* Allocation */

/*
 * Taking over a block that is about to be evicted spares freeing one page and
 * clearing another.  For a write that is a stream's block which the dirty ones
 * will push out once they are clean.
 */
static bool store_should_recycle(struct as_store *store, bool for_fill)
{
	struct as_block *coldest = list_first_entry_or_null(&store->lru, struct as_block, order);
	unsigned long held = store->count[AS_CLEAN] + store->count[AS_FILLING];

	if (!coldest || for_fill)
		return coldest && held >= store->cache_limit;
	return test_bit(AS_SPENT, &coldest->flags) &&
	       held + as_store_dirty(store) >= store->cache_limit;
}

static struct as_block *block_alloc(struct as_store *store, bool for_fill)
{
	struct kmem_cache *slab = slab_for(store->has_long_blocks);
	struct as_block *block = NULL;

	if (!store_should_recycle(store, for_fill))
		block = kmem_cache_alloc(slab, AS_GFP);
	if (block) {
		block->data = data_alloc(store);
		if (block->data)
			return block;
		kmem_cache_free(slab, block);
	}

	block = lru_next_victim(store);
	if (!block)
		return NULL;
	if (test_bit(AS_LONG, &block->flags) != store->has_long_blocks) {
		as_block_free(block);
		return NULL;
	}
	block_forget(block);
	return block;
}

/*
 * An empty block outside the index, in state AS_FILLING.  For a fill it makes
 * room in the cache, if anything is clean; the other limits are the caller's.
 * This may evict, so it invalidates pointers to clean blocks.
 */
struct as_block *as_block_new(struct as_member *member, u64 index, bool for_fill)
{
	struct as_store *store = member->cache->store;
	struct as_block *block = block_alloc(store, for_fill);
	void *data;

	if (!block)
		return NULL;

	data = block->data;
	*block = (struct as_block) {
		.member = member,
		.index = index,
		.data = data,
		.flags = store->has_long_blocks ? BIT(AS_LONG) : 0,
		.state = AS_FILLING,
	};
	RB_CLEAR_NODE(&block->node);
	INIT_LIST_HEAD(&block->order);
	INIT_LIST_HEAD(&block->age);
	store->count[AS_FILLING]++;
	return block;
}

/* Gives a block under destage a copy of its page that may be changed. */
bool as_block_shadow(struct as_block *block)
{
	void *data = data_alloc(store_of(block));

	if (!data)
		return false;
	block->data = memcpy(data, block->frozen, AS_BLOCK_BYTES);
	store_of(block)->shadows++;
	return true;
}

/* The destage is done with the page. */
void as_block_thaw(struct as_block *block)
{
	if (block->frozen != block->data) {
		data_free(store_of(block), block->frozen);
		store_of(block)->shadows--;
	}
	block->frozen = NULL;
}

void as_store_init(struct as_store *store)
{
	INIT_LIST_HEAD(&store->lru);
	INIT_LIST_HEAD(&store->lrw);
	spin_lock_init(&store->lru_lock);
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
