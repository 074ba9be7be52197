// SPDX-License-Identifier: GPL-2.0-only
#include <pthread.h>
#include <stdlib.h>

#include "advice/blockset.h"
#include "advice/whatif.h"
#include "base/clock.h"
#include "base/diag.h"
#include "base/number.h"
#include "policy/prefetch.h"
#include "policy/sectors.h"
#include "policy/watermark.h"

/* The most that one of the module's transfers carries. */
#define TRANSFER_BLOCKS 256

/* How many requests ahead the memory is asked for, and how many pass between looks at the clock. */
#define LOOKAHEAD 4
#define PROGRESS_STEP 16384

/* It bears only on how far a stream is read ahead. */
static const struct as_layout some_layout = { .members = 4, .unit = 1024 };

static struct as_span sectors_of(const struct trace_request *request)
{
	return (struct as_span){
		request->offset / SECTOR_SIZE,
		DIV_ROUND_UP(request->offset + request->length, SECTOR_SIZE)
	};
}

#define for_each_index(index, span) \
	for (uint64_t index = as_block_of((span).start); as_block_start(index) < (span).end; index++)

static void advance(const struct whatif *whatif, size_t requests)
{
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

	if (!whatif->progress)
		return;
	pthread_mutex_lock(&lock);
	progress_advance(whatif->progress, requests, clock_ns());
	pthread_mutex_unlock(&lock);
}

/* Comes before request @i of a pass. */
static void prepare(const struct whatif *whatif, const struct blockset *blocks, size_t i)
{
	const struct trace *trace = whatif->trace;

	if (i + 2 * LOOKAHEAD < trace->count)
		blockset_expect(blocks, trace->requests[i + LOOKAHEAD].offset / AS_BLOCK_BYTES,
				trace->requests[i + 2 * LOOKAHEAD].offset / AS_BLOCK_BYTES);
	if (i % PROGRESS_STEP == 0)
		advance(whatif, MIN(trace->count - i, PROGRESS_STEP));
}

/* The cache */

struct cache {
	struct blockset blocks;
	struct as_settings settings, no_cache;
	struct as_prefetcher prefetcher;
	struct as_streams writers;
	uint32_t seek_sectors;
	bool short_writes, long_write_seen;
	struct whatif_cache result;
};

/* One that is missing has no sectors and no guess. */
static struct block *find_block(struct cache *cache, uint64_t index)
{
	return &cache->blocks.blocks[blockset_find(&cache->blocks, index)];
}

/* Adds the sectors of @mask to the block, and makes it the last used, or if @cold the first to go. */
static inline struct block *use_block(struct cache *cache, uint64_t index, uint8_t mask, bool cold)
{
	uint32_t id = blockset_use(&cache->blocks, index);

	if (cold)
		blockset_make_coldest(&cache->blocks, id);
	cache->blocks.blocks[id].mask |= mask;
	return &cache->blocks.blocks[id];
}

/* Returns whether all was there. *@guessed gets a bit for each guess that had read some of it. */
static bool look_up(struct cache *cache, struct as_span span, unsigned int *guessed)
{
	bool hit = true;

	for_each_index(index, span) {
		struct block *block = find_block(cache, index);

		hit = hit && !(as_mask(index, span.start, span.end) & ~block->mask);
		if (block->guess) {
			as_ledger_used(&cache->prefetcher.ledgers[block->guess - 1], 1);
			*guessed |= 1U << (block->guess - 1);
			block->guess = 0;
		}
	}
	return hit;
}

static void fetch(struct cache *cache, struct as_span span, enum as_guess guess)
{
	uint64_t fetched = 0;

	for_each_index(index, span) {
		if (find_block(cache, index)->mask == AS_WHOLE_BLOCK)
			continue;
		use_block(cache, index, AS_WHOLE_BLOCK, false)->guess = 1 + guess;
		fetched++;
	}
	as_ledger_fetched(&cache->prefetcher.ledgers[guess], fetched);
	cache->result.prefetches += !!fetched;
	cache->result.prefetch_bytes += fetched * AS_BLOCK_BYTES;
}

static bool cache_read(struct cache *cache, struct as_span span)
{
	unsigned int guessed = 0;
	bool hit = look_up(cache, span, &guessed), scan = false, bypass = false;
	struct as_reference ref = {
		.start = span.start,
		.end = span.end,
		.missed = !hit,
		.disk_idle = true,
		.seek_sectors = cache->seek_sectors,
		.used_region = guessed & 1U << AS_GUESS_REGION,
	};
	struct as_plan plan = { 0 };

	if (!hit || guessed) {
		struct as_run *run = as_prefetch_note(&cache->prefetcher, &cache->settings, &ref);

		scan = as_prefetch_is_scan(&cache->prefetcher, &cache->settings, run);
		bypass = !hit && as_prefetch_bypasses(&cache->settings, run);
		plan = as_prefetch_plan(&cache->prefetcher, &cache->settings, &some_layout, run,
					&ref);
	}
	if (!bypass)
		for_each_index(index, span)
			use_block(cache, index, hit ? 0 : AS_WHOLE_BLOCK,
				  scan && as_block_start(index + 1) <= span.end);
	for (enum as_guess guess = 0; guess < AS_GUESSES; guess++)
		for (uint32_t i = 0; i < as_plan_count(&plan, guess); i++)
			fetch(cache, as_plan_span(&plan, guess, i), guess);
	return hit;
}

/* A run that is no scan without any cache is none with one. */
static bool is_write_scan(struct cache *cache, struct as_span span)
{
	struct as_run *run = as_streams_note(&cache->writers, &cache->settings, span.start,
					     span.end);

	cache->long_write_seen |= as_streams_is_scan(&cache->writers, &cache->no_cache, run);
	return cache->long_write_seen && as_streams_is_scan(&cache->writers, &cache->settings, run);
}

static void cache_write(struct cache *cache, struct as_span span)
{
	bool scan = !cache->short_writes && is_write_scan(cache, span);

	for_each_index(index, span)
		use_block(cache, index, as_mask(index, span.start, span.end), scan);
}

static struct cache *cache_new(const struct whatif *whatif, uint64_t mib, bool prefetch)
{
	struct cache *cache = must(calloc(1, sizeof(*cache)));

	blockset_init(&cache->blocks, false);
	as_prefetch_init(&cache->prefetcher);
	as_streams_init(&cache->writers);
	as_settings_init(&cache->settings);
	cache->seek_sectors = whatif->seek_sectors;
	cache->settings.cache_mib = mib;
	cache->settings.prefetch = prefetch && mib ? AS_PREFETCH_AUTO : AS_PREFETCH_OFF;
	cache->no_cache = cache->settings;
	cache->no_cache.cache_mib = 0;
	cache->short_writes = whatif->known.short_writes;
	return cache;
}

struct whatif_cache whatif_cache(struct whatif *whatif, uint64_t mib, bool prefetch, bool *waits)
{
	const struct trace *trace = whatif->trace;
	struct whatif_cache result;
	struct cache *cache;

	if (!waits && prefetch && mib && mib == whatif->known.cache_mib) {
		advance(whatif, trace->count);
		return whatif->known.cache;
	}
	cache = cache_new(whatif, mib, prefetch);
	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		struct as_span span = sectors_of(request);

		prepare(whatif, &cache->blocks, i);
		if (request->op == TRACE_READ) {
			bool missed = !cache_read(cache, span);

			cache->result.misses += missed;
			if (waits)
				waits[i] = missed;
		} else if (request->op == TRACE_WRITE) {
			cache_write(cache, span);
		}
		while (cache->blocks.count > mib * AS_BLOCKS_PER_MIB)
			blockset_remove(&cache->blocks, blockset_oldest(&cache->blocks, BY_USE));
	}

	result = cache->result;
	if (waits && prefetch) {
		whatif->known.cache_mib = mib;
		whatif->known.cache = result;
		whatif->known.short_writes = !cache->long_write_seen;
	}
	blockset_free(&cache->blocks);
	free(cache);
	return result;
}

/* The buffer */

struct buffer {
	struct blockset blocks;
	struct as_watermarks marks;
	uint64_t most_blocks;		/* in one destage */
	struct whatif_buffer result;
};

static unsigned int bytes_in(uint8_t mask)
{
	return mask == AS_WHOLE_BLOCK ? AS_BLOCK_BYTES : __builtin_popcount(mask) * SECTOR_SIZE;
}

/* Writes the run around the block that is oldest in @order. */
static void destage(struct buffer *buffer, enum block_order order)
{
	struct blockset *set = &buffer->blocks;
	uint64_t victim = blockset_index(set, blockset_oldest(set, order));
	uint64_t first = victim, blocks = 0;
	uint32_t id;

	while (first && victim - first < buffer->most_blocks - 1 && blockset_find(set, first - 1))
		first--;
	while (blocks < buffer->most_blocks && (id = blockset_find(set, first + blocks))) {
		buffer->result.destage_bytes += bytes_in(set->blocks[id].mask);
		blockset_remove(set, id);
		blocks++;
	}
	buffer->result.destages++;
}

static void destage_older(struct buffer *buffer, double ns)
{
	const struct blockset *set = &buffer->blocks;

	while (set->count && set->ages[blockset_oldest(set, BY_AGE)].since_ns <= ns)
		destage(buffer, BY_AGE);
}

static void buffer_write(struct buffer *buffer, const struct trace_request *request)
{
	struct as_span span = sectors_of(request);

	for_each_index(index, span) {
		uint32_t id = blockset_use(&buffer->blocks, index);
		struct block *block = &buffer->blocks.blocks[id];
		uint8_t mask = as_mask(index, span.start, span.end);

		if (block->mask)
			buffer->result.saved_bytes += bytes_in(block->mask & mask);
		else
			buffer->blocks.ages[id].since_ns = request->issue_ns;
		block->mask |= mask;
	}
	for (;;) {
		as_watermarks_update(&buffer->marks, buffer->blocks.count);
		if (!buffer->marks.destaging)
			break;
		buffer->result.filled = true;
		destage(buffer, BY_USE);
	}
}

static struct whatif_buffer buffer_pass(const struct whatif *whatif, uint64_t mib, bool *waits)
{
	const struct trace *trace = whatif->trace;
	size_t last_write = trace->count;
	struct buffer buffer = {
		.most_blocks = MAX(MIN(as_block_of(whatif->seek_sectors / 2), TRANSFER_BLOCKS), 1),
	};
	struct as_settings settings;

	as_settings_init(&settings);
	as_watermarks_set(&buffer.marks, mib * AS_BLOCKS_PER_MIB, settings.high_watermark,
			  settings.low_watermark);
	blockset_init(&buffer.blocks, true);

	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		struct as_span span = sectors_of(request);
		bool flush = request->op == TRACE_FLUSH;
		uint64_t transfers;

		prepare(whatif, &buffer.blocks, i);
		destage_older(&buffer, request->issue_ns - (flush ? 0 : settings.max_age_ms * 1e6));
		if (flush && waits && last_write < i)
			waits[last_write] = true;
		if (request->op != TRACE_WRITE)
			continue;
		last_write = i;
		buffer.result.write_bytes += (span.end - span.start) * SECTOR_SIZE;
		transfers = 1 + (as_block_of(span.end - 1) - as_block_of(span.start)) /
				buffer.most_blocks;
		buffer.result.transfers += transfers;
		if (mib && !request->fua) {
			buffer_write(&buffer, request);
			continue;
		}
		buffer.result.through += transfers;
		if (waits)
			waits[i] = true;
	}
	destage_older(&buffer, trace->requests[trace->count - 1].issue_ns);
	blockset_free(&buffer.blocks);
	return buffer.result;
}

/* A buffer that never reached its high watermark does what any larger one does. */
struct whatif_buffer whatif_buffer(struct whatif *whatif, uint64_t mib, bool *waits)
{
	uint64_t known = whatif->known.buffer_mib;

	if (waits) {
		whatif->known.buffer_mib = mib;
		whatif->known.buffer = buffer_pass(whatif, mib, waits);
	} else if (known && (mib == known || (mib > known && !whatif->known.buffer.filled))) {
		advance(whatif, whatif->trace->count);
	} else {
		return buffer_pass(whatif, mib, NULL);
	}
	return whatif->known.buffer;
}

/* A run is not always cut where its writes were, so it may take one transfer more than they. */
double whatif_saved_writes_percent(const struct whatif_buffer *buffer)
{
	return MAX(100 - 100.0 * (buffer->destages + buffer->through) / buffer->transfers, 0);
}
