// SPDX-License-Identifier: GPL-2.0-only
#include "settings.h"

static const char * const prefetch_words[] = {
	[AS_PREFETCH_AUTO] = "auto",
	[AS_PREFETCH_OFF] = "off",
	[AS_PREFETCH_READAHEAD] = "readahead",
	[AS_PREFETCH_FETCH_UNIT] = "fetch_unit",
	[AS_PREFETCH_CONDITIONAL] = "conditional",
};

const char * const as_scheduler_words[] = {
	[AS_SCHEDULER_AUTO] = "auto",
	[AS_SCHEDULER_ASATF] = "asatf",
	[AS_SCHEDULER_FIFO] = "fifo",
	[AS_SCHEDULER_NONE] = "none",
};

#define NUMBER(field, preset_, min_, max_) {				\
	.name = #field,							\
	.offset = offsetof(struct as_settings, field),			\
	.preset = (preset_),						\
	.min = (min_),							\
	.max = (max_),							\
	.refusal = #field " must be a whole number from " #min_ " to " #max_, \
}

#define WORD(field, words_, last, choices) {				\
	.name = #field,							\
	.offset = offsetof(struct as_settings, field),			\
	.max = (last),							\
	.words = (words_),						\
	.refusal = #field " must be " choices,				\
}

/*
 * The watermarks, the age, the segment, the trigger, the read-ahead, the fetch
 * unit and the age weight default to what Hsu and Smith found best in "The
 * Real Effect of I/O Optimizations and Disk Improvements".
 */
const struct as_key as_keys[AS_KEYS] = {
	NUMBER(cache_mib, 0, 0, 8388608),
	NUMBER(buffer_mib, 0, 0, 8388608),
	NUMBER(high_watermark, 80, 0, 100),
	NUMBER(low_watermark, 20, 0, 99),
	NUMBER(max_age_ms, 30000, 0, 86400000),
	WORD(prefetch, prefetch_words, AS_PREFETCH_CONDITIONAL,
	     "auto, off, readahead, fetch_unit or conditional"),
	WORD(scheduler, as_scheduler_words, AS_SCHEDULER_NONE,
	     "auto, asatf, fifo or none"),
	NUMBER(segment_kib, 8, 4, 4096),
	NUMBER(prefetch_trigger, 1, 1, 65536),
	NUMBER(prefetch_max_kib, 0, 0, 1048576),
	NUMBER(readahead_kib, 32, 4, 16384),
	NUMBER(fetch_unit_kib, 64, 4, 16384),
	NUMBER(around_kib, 256, 0, 16384),
	NUMBER(bypass_kib, 1024, 0, 1048576),
	NUMBER(queue_depth, 0, 0, 4096),
	NUMBER(age_weight_permille, 10, 0, 10000),
	NUMBER(sector_size, 0, 0, 4096),
};

static u32 *field_of(struct as_settings *settings, const struct as_key *key)
{
	return (u32 *)((char *)settings + key->offset);
}

u32 as_settings_get(const struct as_settings *settings, const struct as_key *key)
{
	return *(const u32 *)((const char *)settings + key->offset);
}

void as_settings_init(struct as_settings *settings)
{
	const struct as_key *key;

	for (key = as_keys; key < as_keys + AS_KEYS; key++)
		*field_of(settings, key) = key->preset;
}

const struct as_key *as_key_find(const char *name)
{
	const struct as_key *key;

	for (key = as_keys; key < as_keys + AS_KEYS; key++)
		if (!strcmp(key->name, name))
			return key;
	return NULL;
}

/* Decimal digits and nothing else. */
bool as_parse_u32(const char *text, u32 *value)
{
	u64 number = 0;

	do {
		if (*text < '0' || *text > '9')
			return false;
		number = number * 10 + (*text - '0');
		if (number > U32_MAX)
			return false;
	} while (*++text);

	*value = number;
	return true;
}

static bool parse_value(const struct as_key *key, const char *text, u32 *value)
{
	if (!key->words)
		return as_parse_u32(text, value) &&
		       *value >= key->min && *value <= key->max;

	for (*value = 0; *value <= key->max; ++*value)
		if (!strcmp(key->words[*value], text))
			return true;
	return false;
}

const char *as_settings_set(struct as_settings *settings,
			    const struct as_key *key, const char *text)
{
	u32 value;

	if (!parse_value(key, text, &value))
		return key->refusal;
	*field_of(settings, key) = value;
	return NULL;
}

/* The cache may exceed the memory, since it shrinks on demand. */
const char *as_settings_check(const struct as_settings *settings, u64 ram_mib)
{
	if (settings->low_watermark > settings->high_watermark)
		return "low_watermark must not exceed high_watermark";
	if (settings->buffer_mib > ram_mib)
		return "buffer_mib exceeds the memory of this machine";
	if (settings->sector_size % 512 || (settings->sector_size & (settings->sector_size - 1)))
		return "sector_size must be 0, 512, 1024, 2048 or 4096";
	return NULL;
}

/* Of "<#args> <key> <value>...". */
const char *as_settings_check_count(unsigned int argc, char **argv)
{
	u32 count;

	if (!as_parse_u32(argv[0], &count))
		return "Invalid count of optional arguments";
	if (count != argc - 1)
		return "Count of optional arguments differs from the number given";
	if (count % 2)
		return "Optional arguments must be pairs of key and value";
	return NULL;
}

/*
 * @given has a bit for each key that earlier lines set; this line may repeat those,
 * not change them.
 */
const char *as_settings_parse_pairs(struct as_settings *settings, u32 *given,
				    unsigned int argc, char **argv)
{
	unsigned int i;
	u32 seen = 0;

	for (i = 0; i < argc; i += 2) {
		const struct as_key *key = as_key_find(argv[i]);
		const char *refusal;
		u32 bit, before;

		if (!key)
			return "Unknown key in optional arguments";
		bit = 1U << (key - as_keys);
		if (seen & bit)
			return "Key given twice";
		seen |= bit;

		before = as_settings_get(settings, key);
		refusal = as_settings_set(settings, key, argv[i + 1]);
		if (refusal)
			return refusal;
		if ((*given & bit) && as_settings_get(settings, key) != before)
			return "Lines of one table give a key different values";
	}
	*given |= seen;
	return NULL;
}

/* Reads "[<#args> <key> <value>...]" of a table line that has only settings. */
const char *as_settings_parse(struct as_settings *settings, u32 *given,
			      unsigned int argc, char **argv)
{
	if (!argc)
		return NULL;
	return as_settings_check_count(argc, argv) ?:
	       as_settings_parse_pairs(settings, given, argc - 1, argv + 1);
}
