/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The parts of a cache put together, and the worker that drives them.
 */
#ifndef AS_CACHE_ENGINE_H
#define AS_CACHE_ENGINE_H

#include "cache/ahead.h"
#include "cache/callers.h"
#include "cache/destage.h"
#include "cache/dirty.h"
#include "cache/extent.h"
#include "cache/flush.h"
#include "cache/guess.h"
#include "cache/pressure.h"
#include "cache/unlogged.h"
#include "cache/write.h"

struct as_engine {
	struct as_cache cache;
	struct as_ended ended;	/* all ops but fills */
	struct as_store store;
	struct as_extents extents;
	struct as_guesses guesses;
	struct as_schedule schedule;
	struct as_destager destager;
	struct as_rhythm rhythm;
	struct as_flusher flusher;
	struct as_writers writers;
	struct as_callers callers;
	struct as_unlogged unlogged;
	struct as_pressure pressure;
};

int as_engine_init(struct as_engine *engine);
void as_engine_exit(struct as_engine *engine);
int as_engine_add_member(struct as_member *member);
void as_engine_remove_member(struct as_member *member);
void as_engine_configure(struct as_cache *cache, const struct as_settings *settings,
			 bool may_keep_data);
void as_engine_forget_clean(struct as_cache *cache);
void as_engine_stop(struct as_cache *cache);
void as_engine_start(struct as_cache *cache);
void as_engine_start_restoring(struct as_cache *cache, unsigned long blocks);
void as_engine_stop_restoring(struct as_cache *cache);

#endif
