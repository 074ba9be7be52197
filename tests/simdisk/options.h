/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_OPTIONS_H
#define SIMDISK_OPTIONS_H

#include <linux/bits.h>

#include "flash.h"
#include "mechanics.h"

/* Sets of requests, to hold or to fail.  Discards and write-zeroes are writes. */
#define SIM_READS	BIT(0)
#define SIM_WRITES	BIT(1)
#define SIM_FLUSHES	BIT(2)

/* Documentation/simdisk.rst describes each. */
struct sim_options {
	const struct mech_spec *spec;	/* NULL: no moving parts */
	const struct flash_spec *flash;	/* NULL: not an SSD */

	u64 size;
	u64 sector_size;
	u64 max_request_kib;
	u64 queue_depth;
	u64 rotational;
	u64 discard;
	u64 write_zeroes;
	u64 partitions;
	u64 store;
	u64 store_below;
	u64 reserve_mib;
	u64 log_entries;
	u64 write_cache;
	u64 write_cache_kib;
	u64 read_ahead_kib;
	u64 overhead_us;
	u64 link_mb_s;
	u64 shared_link;
	u64 shared_link_mb_s;
	u64 starvation_ms;
	u64 seed;

	/* These can change while the disk exists. */
	u64 latency_us;
	u64 jitter_us;
	u64 hold;
	u64 fail;
	u64 fail_start;
	u64 fail_sectors;
	u64 fail_delay_ms;
	u64 vanished;
	u64 check_pages;
};

char *sim_next_word(char **words);
int sim_options_create(struct sim_options *options, char *words);
int sim_options_change(struct sim_options *options, char *words);

#endif
