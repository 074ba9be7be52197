// SPDX-License-Identifier: GPL-2.0-only
#include <linux/percpu.h>

#include "cache/tray.h"

static DEFINE_PER_CPU(struct as_tray, trays);

/* Never waits.  The caller may sleep or change CPUs while it has the tray. */
struct as_tray *as_tray_take(void)
{
	struct as_tray *tray = raw_cpu_ptr(&trays);

	if (test_and_set_bit_lock(0, &tray->is_taken))
		return NULL;
	for (; tray->size < AS_TRAY_BLOCKS; tray->size++) {
		tray->pages[tray->size] = as_page_alloc();
		if (!tray->pages[tray->size]) {
			as_tray_put(tray);
			return NULL;
		}
	}
	return tray;
}

void as_tray_put(struct as_tray *tray)
{
	clear_bit_unlock(0, &tray->is_taken);
}

/* Copies the first whole blocks of [@start, @end), whose data is at @iter. */
void as_tray_load(struct as_tray *tray, struct bio *bio, struct bvec_iter iter,
		  sector_t start, sector_t end)
{
	unsigned int i;

	tray->first = as_block_of(start + AS_BLOCK_SECTORS - 1);
	tray->end = min(as_block_of(end), tray->first + AS_TRAY_BLOCKS);
	tray->until = tray->end == as_block_of(end) ? end : as_block_start(tray->end);
	if (tray->first >= tray->end)
		return;

	bio_advance_iter(bio, &iter, (as_block_start(tray->first) - start) << SECTOR_SHIFT);
	for (i = 0; i < tray->end - tray->first; i++)
		as_page_copy(tray->pages[i], AS_BLOCK_BYTES, bio, &iter);
}

void as_tray_module_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct as_tray *tray = per_cpu_ptr(&trays, cpu);

		while (tray->size)
			as_page_free(tray->pages[--tray->size]);
	}
}
