/* SPDX-License-Identifier: GPL-2.0-only */
/* How much memory a new volume gets when the user does not say. */
#ifndef ADAPTSTRIPE_ADVICE_MEMORY_BUDGET_H
#define ADAPTSTRIPE_ADVICE_MEMORY_BUDGET_H

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

struct machine_memory {
	uint64_t ram_mib;
	uint64_t taken_mib;	/* the caches and buffers of the live volumes */
};

struct allowance {
	uint64_t mib;
	bool given;		/* by the user, and so left alone */
	bool bounded;		/* less than its share of the volume, for lack of RAM */
};

struct memory_budget {
	struct allowance cache, buffer;
};

/* From --cache and --buffer, which may be CLI_UNSET. */
int memory_budget_take(struct memory_budget *budget, uint64_t cache_bytes, uint64_t buffer_bytes);

int memory_budget_measure(struct machine_memory *memory);

/* Picks the sizes that were not given. */
void memory_budget_pick(struct memory_budget *budget, uint64_t volume_bytes,
			const struct machine_memory *memory);

/* Says what was picked, and why. */
void memory_budget_print(const struct memory_budget *budget, const struct machine_memory *memory);

/* As settings of a table: see device/tunable.h. */
void memory_budget_put(const struct memory_budget *budget, struct json_object *settings);

#endif
