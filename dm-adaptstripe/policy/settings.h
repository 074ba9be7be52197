/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The tunables: one table of names, limits and defaults serves the table line,
 * the messages and the status.
 */
#ifndef AS_SETTINGS_H
#define AS_SETTINGS_H

#include "portable.h"

enum as_prefetch_mode {
	AS_PREFETCH_AUTO,
	AS_PREFETCH_OFF,
	AS_PREFETCH_READAHEAD,
	AS_PREFETCH_FETCH_UNIT,
	AS_PREFETCH_CONDITIONAL,
};

enum as_scheduler {
	AS_SCHEDULER_AUTO,
	AS_SCHEDULER_ASATF,
	AS_SCHEDULER_FIFO,
	AS_SCHEDULER_NONE,
};

struct as_settings {
	u32 cache_mib;
	u32 buffer_mib;
	u32 high_watermark;
	u32 low_watermark;
	u32 max_age_ms;
	u32 prefetch;		/* enum as_prefetch_mode */
	u32 scheduler;		/* enum as_scheduler */
	u32 segment_kib;
	u32 prefetch_trigger;
	u32 prefetch_max_kib;
	u32 readahead_kib;
	u32 fetch_unit_kib;
	u32 around_kib;
	u32 bypass_kib;
	u32 queue_depth;
	u32 age_weight_permille;
	u32 sector_size;	/* no message changes it */
};

#define AS_KEYS (sizeof(struct as_settings) / sizeof(u32))

struct as_key {
	const char *name;
	size_t offset;
	u32 preset;
	u32 min, max;
	const char * const *words;	/* the values' names, if they have any */
	const char *refusal;
};

extern const struct as_key as_keys[AS_KEYS];
extern const char * const as_scheduler_words[];

const struct as_key *as_key_find(const char *name);
bool as_parse_u32(const char *text, u32 *value);

void as_settings_init(struct as_settings *settings);
u32 as_settings_get(const struct as_settings *settings, const struct as_key *key);

/* These return the reason for a refusal, or NULL. */
const char *as_settings_set(struct as_settings *settings,
			    const struct as_key *key, const char *text);
const char *as_settings_check(const struct as_settings *settings, u64 ram_mib);
const char *as_settings_check_count(unsigned int argc, char **argv);
const char *as_settings_parse_pairs(struct as_settings *settings, u32 *given,
				    unsigned int argc, char **argv);
const char *as_settings_parse(struct as_settings *settings, u32 *given,
			      unsigned int argc, char **argv);

#endif
