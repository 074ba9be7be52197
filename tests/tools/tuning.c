// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random settings for adaptstripe.  The values are small, so that limits are
 * met often, and any combination of them is valid.
 */
#include <string.h>

#include "trial.h"
#include "tuning.h"

#define MAX_VALUES	6

struct key {
	const char *name;
	const char *values[MAX_VALUES];
};

static const struct key keys[] = {
	/* Tables go through every pair of these in turn. */
	{ "prefetch", { "auto", "off", "readahead", "fetch_unit", "conditional" } },
	{ "scheduler", { "auto", "asatf", "fifo", "none" } },

	/* Half of all messages resize these. */
	{ "cache_mib", { "0", "1", "1", "2", "8" } },
	{ "buffer_mib", { "0", "1", "1", "1", "4" } },

	{ "high_watermark", { "10", "50", "80", "100" } },
	{ "low_watermark", { "0", "5", "10" } },
	{ "max_age_ms", { "0", "5", "50", "30000", "30000", "30000" } },
	{ "segment_kib", { "4", "8", "64" } },
	{ "prefetch_trigger", { "1", "1", "2", "4" } },
	{ "prefetch_max_kib", { "0", "16", "256" } },
	{ "readahead_kib", { "4", "32", "128" } },
	{ "fetch_unit_kib", { "4", "20", "64" } },
	{ "around_kib", { "0", "16", "256" } },
	{ "bypass_kib", { "0", "16", "64", "1024" } },
	{ "queue_depth", { "0", "1", "2", "32" } },
	{ "age_weight_permille", { "0", "10", "1000" } },
};

#define CYCLED_KEYS	2
#define SIZE_KEYS	2

static unsigned int count_values(const struct key *key)
{
	unsigned int count = 0;

	while (count < MAX_VALUES && key->values[count])
		count++;
	return count;
}

static const char *draw_value(const struct key *key)
{
	return key->values[rng_below(&trial.rng, count_values(key))];
}

unsigned int tuning_count_arguments(void)
{
	return 2 * COUNT_OF(keys);
}

/* For a table line. */
void tuning_print_arguments(FILE *out)
{
	static unsigned int tables;
	unsigned int turn = tables++;

	for (const struct key *key = keys; key < keys + COUNT_OF(keys); key++) {
		bool cycled = key < keys + CYCLED_KEYS;
		const char *value = cycled ? key->values[turn % count_values(key)] : draw_value(key);

		/* That would leave the log unused, so only a message may ask for it. */
		if (trial.nr_logs && !strcmp(key->name, "buffer_mib") && !strcmp(value, "0"))
			value = "2";
		fprintf(out, " %s %s", key->name, value);
		turn /= count_values(key);
	}
}

void tuning_draw_message(char *message, size_t size)
{
	const struct key *key = &keys[rng_below(&trial.rng, COUNT_OF(keys))];

	if (rng_one_in(&trial.rng, 2))
		key = &keys[CYCLED_KEYS + rng_below(&trial.rng, SIZE_KEYS)];
	snprintf(message, size, "%s %s", key->name, draw_value(key));
}
