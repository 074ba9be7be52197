// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kstrtox.h>
#include <linux/stringify.h>

#include "base/compat.h"
#include "log/keys.h"
#include "policy/settings.h"

#define GENERATIONS	(1U << 30)

enum as_log_key { KEY_ID, KEY_ANCHOR, KEY_GENERATION, KEY_DEV, KEY_START, KEY_MIB, KEYS };

static const char * const key_names[KEYS] = {
	[KEY_ID] = "log_id",
	[KEY_ANCHOR] = "log_anchor",
	[KEY_GENERATION] = "log_generation",
	[KEY_DEV] = "log_dev",
	[KEY_START] = "log_start",
	[KEY_MIB] = "log_mib",
};

static bool keys_parse_sector(const char *text, u64 *sector)
{
	return !kstrtou64(text, 10, sector) && !(*sector % AS_BLOCK_SECTORS);
}

static const char *keys_parse_anchor(struct as_log_keys *keys, char * const *values)
{
	if (!values[KEY_ID] || !values[KEY_ANCHOR])
		return "Any key of the log needs both log_id and log_anchor";
	if (strlen(values[KEY_ID]) != 2 * AS_ID_BYTES ||
	    hex2bin(keys->id, values[KEY_ID], AS_ID_BYTES))
		return "log_id must be 32 hexadecimal digits";
	if (!keys_parse_sector(values[KEY_ANCHOR], &keys->anchor))
		return "log_anchor must be a multiple of 8 sectors";
	if (values[KEY_GENERATION] && (!as_parse_u32(values[KEY_GENERATION], &keys->generation) ||
				       keys->generation >= GENERATIONS))
		return "log_generation must be a whole number from 0 to 1073741823";
	keys->has_id = true;
	return NULL;
}

static const char *keys_parse_ring(struct as_log_keys *keys, char * const *values)
{
	if (!values[KEY_DEV] && !values[KEY_START] && !values[KEY_MIB])
		return NULL;
	if (!values[KEY_DEV] || !values[KEY_START] || !values[KEY_MIB])
		return "log_dev, log_start and log_mib go together";
	if (!keys_parse_sector(values[KEY_START], &keys->start))
		return "log_start must be a multiple of 8 sectors";
	if (!as_parse_u32(values[KEY_MIB], &keys->mib) ||
	    !as_ring_size_is_valid((u64)keys->mib * AS_BLOCKS_PER_MIB))
		return "log_mib must be a whole number from " __stringify(AS_LEAST_RING_MIB)
		       " to " __stringify(AS_MOST_RING_MIB);
	keys->device = values[KEY_DEV];
	return NULL;
}

/*
 * Takes the log's keys out of the pairs in @argv, and leaves the others there.
 * Returns the reason for a refusal, or NULL.
 */
const char *as_log_keys_take(struct as_log_keys *keys, unsigned int *argc, char **argv)
{
	char *values[KEYS] = { };
	unsigned int i, kept = 0;

	*keys = (struct as_log_keys) { };
	for (i = 0; i < *argc; i += 2) {
		int key = match_string(key_names, KEYS, argv[i]);

		if (key < 0) {
			argv[kept++] = argv[i];
			argv[kept++] = argv[i + 1];
			continue;
		}
		if (values[key])
			return "Key given twice";
		values[key] = argv[i + 1];
	}
	if (kept == *argc)
		return NULL;
	*argc = kept;
	return keys_parse_anchor(keys, values) ?: keys_parse_ring(keys, values);
}

/* But for the device, which has several names. */
bool as_log_keys_agree(const struct as_log_keys *a, const struct as_log_keys *b)
{
	return a->has_id == b->has_id && !memcmp(a->id, b->id, AS_ID_BYTES) &&
	       a->anchor == b->anchor && a->generation == b->generation &&
	       a->start == b->start && a->mib == b->mib;
}
