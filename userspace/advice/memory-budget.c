// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cache gets 1% of the volume and the buffer 0.1%, the sizes that Hsu and
 * Smith call resource-rich. On today's disks that is often more than all RAM.
 * So the volumes together get a quarter of RAM, and a new one at most half of
 * what is left of that quarter: the first must not leave nothing for the second.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "advice/memory-budget.h"
#include "base/cli.h"
#include "base/diag.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/report.h"
#include "device/tunable.h"
#include "device/volume.h"

#define CACHE_DIVISOR 100
#define BUFFER_DIVISOR 1000
#define RAM_DIVISOR 4

/* A cache or buffer below this is surely a number that lacks its unit. */
#define SMALLEST_MEMORY (64 * KIB)

static int take_allowance(struct allowance *allowance, const char *option, uint64_t bytes)
{
	if (bytes == CLI_UNSET)
		return 0;
	if (bytes && bytes < SMALLEST_MEMORY)
		return fail(EXIT_USAGE,
			    "%s of %" PRIu64 " bytes is too small; give a unit, as in 256M", option,
			    bytes);
	allowance->given = true;
	allowance->mib = tunable_round(option, bytes, MIB);
	return 0;
}

int memory_budget_take(struct memory_budget *budget, uint64_t cache_bytes, uint64_t buffer_bytes)
{
	return take_allowance(&budget->cache, "--cache", cache_bytes) ?:
	       take_allowance(&budget->buffer, "--buffer", buffer_bytes);
}

int memory_budget_measure(struct machine_memory *memory)
{
	struct volume_list list;
	int r = volume_list_open(&list);

	if (r)
		return r;
	memory->ram_mib = memory_ram_mib();
	memory->taken_mib = 0;
	for (size_t i = 0; i < list.count; i++)
		memory->taken_mib += json_count_of(list.volumes[i].status, "cache_mib") +
				     json_count_of(list.volumes[i].status, "buffer_mib");
	volume_list_close(&list);
	return 0;
}

static void pick(struct allowance *allowance, uint64_t wanted, uint64_t most)
{
	if (allowance->given)
		return;
	allowance->mib = MIN(wanted, most);
	allowance->bounded = most < wanted;
}

void memory_budget_pick(struct memory_budget *budget, uint64_t volume_bytes,
			const struct machine_memory *memory)
{
	uint64_t cache = DIV_ROUND_UP(volume_bytes, CACHE_DIVISOR * MIB);
	uint64_t buffer = DIV_ROUND_UP(volume_bytes, BUFFER_DIVISOR * MIB);
	uint64_t taken = memory->taken_mib, room = memory->ram_mib / RAM_DIVISOR;

	taken += budget->cache.given ? budget->cache.mib : 0;
	taken += budget->buffer.given ? budget->buffer.mib : 0;
	room = (room - MIN(room, taken)) / 2;

	/* Short of room, the buffer keeps its proportion to the cache: it gets one part in 11. */
	pick(&budget->buffer, buffer, DIV_ROUND_UP(room, BUFFER_DIVISOR / CACHE_DIVISOR + 1));
	pick(&budget->cache, cache, room - (budget->buffer.given ? 0 : budget->buffer.mib));
}

static void print_allowance(const struct machine_memory *memory, const char *what,
			    const struct allowance *allowance, const char *share)
{
	printf("  %-6s  %s", what, human_size(allowance->mib * MIB).text);
	if (allowance->given)
		puts(" (as given)");
	else if (!allowance->bounded)
		printf(" (picked: %s of the volume)\n", share);
	else
		printf(" (picked: bounded by %s of RAM, of which other volumes have %s)\n",
		       human_size(memory->ram_mib * MIB).text,
		       human_size(memory->taken_mib * MIB).text);
}

void memory_budget_print(const struct memory_budget *budget, const struct machine_memory *memory)
{
	print_allowance(memory, "cache", &budget->cache, "1%");
	print_allowance(memory, "buffer", &budget->buffer, "0.1%");
}

static void put_allowance(struct json_object *settings, const char *key,
			  const struct allowance *allowance)
{
	char *mib = format_string("%" PRIu64, allowance->mib);

	json_put_text(settings, key, mib);
	free(mib);
}

void memory_budget_put(const struct memory_budget *budget, struct json_object *settings)
{
	put_allowance(settings, "cache_mib", &budget->cache);
	put_allowance(settings, "buffer_mib", &budget->buffer);
}
