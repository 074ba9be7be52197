// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "blockset.h"
#include "diag.h"
#include "number.h"
#include "policy/prefetch.h"
#include "policy/sectors.h"
#include "policy/watermark.h"
#include "whatif.h"

/* The most that one of the module's transfers carries. */
#define TRANSFER_BLOCKS 256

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

/* The cache */

struct cache {
	struct blockset blocks;
	struct as_settings settings;
	struct as_prefetcher prefetcher;
	struct as_streams writers;
	uint32_t seek_sectors;
	struct whatif_cache result;
};

/* Returns whether all was there. *@guessed is set if some of it had been prefetched. */
static bool look_up(struct cache *cache, struct as_span span, bool *guessed)
{
	bool hit = true;

	for_each_index(index, span) {
		struct block *block = blockset_find(&cache->blocks, index);

		hit &= block && !(as_mask(index, span.start, span.end) & ~block->mask);
		if (block && block->guess) {
			as_ledger_used(&cache->prefetcher.ledgers[block->guess - 1], 1);
			block->guess = 0;
			*guessed = true;
		}
	}
	return hit;
}

static void fetch(struct cache *cache, struct as_span span, enum as_guess guess)
{
	uint64_t fetched = 0;

	for_each_index(index, span) {
		struct block *block = blockset_find(&cache->blocks, index);

		if (span.start == span.end || (block && block->mask == AS_WHOLE_BLOCK))
			continue;
		block = blockset_use(&cache->blocks, index);
		block->mask = AS_WHOLE_BLOCK;
		block->guess = 1 + guess;
		fetched++;
	}
	as_ledger_fetched(&cache->prefetcher.ledgers[guess], fetched);
	cache->result.prefetches += !!fetched;
	cache->result.prefetch_bytes += fetched * AS_BLOCK_BYTES;
}

static bool cache_read(struct cache *cache, struct as_span span)
{
	bool guessed = false, hit = look_up(cache, span, &guessed), scan = false, bypass = false;
	struct as_reference ref = { span.start, span.end, !hit, true, cache->seek_sectors, false };
	struct as_plan plan = { 0 };

	if (!hit || guessed) {
		struct as_run *run = as_prefetch_note(&cache->prefetcher, &cache->settings, &ref);

		scan = as_streams_is_scan(&cache->prefetcher.streams, &cache->settings, run);
		bypass = !hit && as_prefetch_bypasses(&cache->settings, run);
		plan = as_prefetch_plan(&cache->prefetcher, &cache->settings, &some_layout, run,
					&ref);
	}
	for_each_index(index, span) {
		struct block *block = bypass ? NULL : blockset_use(&cache->blocks, index);

		if (block && !hit)
			block->mask = AS_WHOLE_BLOCK;
		if (block && scan && as_block_start(index + 1) <= span.end)
			blockset_make_coldest(&cache->blocks, block);
	}
	for (enum as_guess guess = 0; guess < AS_GUESSES; guess++)
		fetch(cache, plan.spans[guess], guess);
	return hit;
}

static void cache_write(struct cache *cache, struct as_span span)
{
	struct as_run *run = as_streams_note(&cache->writers, &cache->settings, span.start,
					     span.end);
	bool scan = as_streams_is_scan(&cache->writers, &cache->settings, run);

	for_each_index(index, span) {
		struct block *block = blockset_use(&cache->blocks, index);

		block->mask |= as_mask(index, span.start, span.end);
		if (scan)
			blockset_make_coldest(&cache->blocks, block);
	}
}

struct whatif_cache whatif_cache(const struct whatif *whatif, uint64_t mib, bool prefetch,
				 bool *waits)
{
	const struct trace *trace = whatif->trace;
	struct cache *cache = must(calloc(1, sizeof(*cache)));
	struct whatif_cache result;

	blockset_init(&cache->blocks, mib * AS_BLOCKS_PER_MIB);
	as_prefetch_init(&cache->prefetcher);
	as_streams_init(&cache->writers);
	as_settings_init(&cache->settings);
	cache->seek_sectors = whatif->seek_sectors;
	cache->settings.cache_mib = mib;
	cache->settings.prefetch = prefetch && mib ? AS_PREFETCH_AUTO : AS_PREFETCH_OFF;

	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		struct as_span span = sectors_of(request);

		if (request->op == TRACE_READ) {
			bool missed = !cache_read(cache, span);

			cache->result.misses += missed;
			if (waits)
				waits[i] = missed;
		} else if (request->op == TRACE_WRITE) {
			cache_write(cache, span);
		}
		while (cache->blocks.count > mib * AS_BLOCKS_PER_MIB)
			blockset_remove(&cache->blocks, TAILQ_FIRST(&cache->blocks.by_use));
	}

	result = cache->result;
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

static void destage(struct buffer *buffer, const struct block *victim)
{
	uint64_t first = victim->index, blocks = 0;
	struct block *block;

	while (first && victim->index - first < buffer->most_blocks - 1 &&
	       blockset_find(&buffer->blocks, first - 1))
		first--;
	while (blocks < buffer->most_blocks &&
	       (block = blockset_find(&buffer->blocks, first + blocks))) {
		buffer->result.destage_bytes += __builtin_popcount(block->mask) * SECTOR_SIZE;
		blockset_remove(&buffer->blocks, block);
		blocks++;
	}
	buffer->result.destages++;
}

static void destage_older(struct buffer *buffer, double ns)
{
	while (buffer->blocks.count && TAILQ_FIRST(&buffer->blocks.by_age)->since_ns <= ns)
		destage(buffer, TAILQ_FIRST(&buffer->blocks.by_age));
}

static void buffer_write(struct buffer *buffer, const struct trace_request *request)
{
	struct as_span span = sectors_of(request);

	for_each_index(index, span) {
		struct block *block = blockset_use(&buffer->blocks, index);
		uint8_t mask = as_mask(index, span.start, span.end);

		if (!block->mask)
			block->since_ns = request->issue_ns;
		buffer->result.saved_bytes += __builtin_popcount(block->mask & mask) * SECTOR_SIZE;
		block->mask |= mask;
	}
	for (;;) {
		as_watermarks_update(&buffer->marks, buffer->blocks.count);
		if (!buffer->marks.destaging)
			break;
		destage(buffer, TAILQ_FIRST(&buffer->blocks.by_use));
	}
}

struct whatif_buffer whatif_buffer(const struct whatif *whatif, uint64_t mib, bool *waits)
{
	const struct trace *trace = whatif->trace;
	size_t last_write = trace->count;
	struct buffer buffer = {
		.most_blocks = as_min(as_block_of(whatif->seek_sectors / 2), TRANSFER_BLOCKS),
	};
	struct as_settings settings;

	as_settings_init(&settings);
	as_watermarks_set(&buffer.marks, mib * AS_BLOCKS_PER_MIB, settings.high_watermark,
			  settings.low_watermark);
	blockset_init(&buffer.blocks, mib * AS_BLOCKS_PER_MIB);

	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		struct as_span span = sectors_of(request);
		bool flush = request->op == TRACE_FLUSH;

		destage_older(&buffer, request->issue_ns - (flush ? 0 : settings.max_age_ms * 1e6));
		if (flush && waits && last_write < i)
			waits[last_write] = true;
		if (request->op != TRACE_WRITE)
			continue;
		last_write = i;
		buffer.result.write_bytes += (span.end - span.start) * SECTOR_SIZE;
		if (mib && !request->fua) {
			buffer_write(&buffer, request);
			continue;
		}
		buffer.result.through++;
		if (waits)
			waits[i] = true;
	}
	destage_older(&buffer, trace->requests[trace->count - 1].issue_ns);
	blockset_free(&buffer.blocks);
	return buffer.result;
}
