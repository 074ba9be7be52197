// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cache gets 1% of the volume and the buffer 0.1%, the sizes that Hsu and
 * Smith call resource-rich. On today's disks that is often more than all RAM.
 * So the volumes together get a quarter of RAM, and a new one at most half of
 * what is left of that quarter: the first must not leave nothing for the second.
 */
#include <unistd.h>

#include "budget.h"
#include "number.h"
#include "report.h"
#include "volume.h"

#define CACHE_DIVISOR 100
#define BUFFER_DIVISOR 1000
#define RAM_DIVISOR 4

int budget_survey(struct machine_memory *memory)
{
	struct volume_list list;
	int r = volume_list_open(&list);

	if (r)
		return r;
	memory->ram_mib = (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / MIB;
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

void budget_pick(struct budget *budget, uint64_t volume_bytes, const struct machine_memory *memory)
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
