/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_DISK_H
#define SIMDISK_DISK_H

#include <linux/blk-mq.h>
#include <linux/hrtimer.h>

#include "firmware.h"

struct log_entry {
	u64 time_ns;
	sector_t sector;
	unsigned int sectors;
	blk_opf_t opf;
};

struct sim_counters {
	u64 reads, read_sectors;
	u64 writes, write_sectors, fua_writes;
	u64 flushes, discards, write_zeroes;
	u64 errors;
	u64 max_in_flight;
	u64 overlapping_writes, changed_writes;
	u64 memory_waits;
	u64 lost_sectors;
	u64 logged, log_dropped;
};

struct sim_disk {
	/* The control file's */
	struct list_head list;
	struct proc_dir_entry *proc;

	struct blk_mq_tag_set tag_set;
	struct gendisk *gendisk;
	struct workqueue_struct *wq;
	struct work_struct refill;
	struct hrtimer timer;

	spinlock_t lock;		/* guards the rest; taken in the timer's interrupt */
	struct sim_options options;
	u64 timer_due;
	struct list_head in_flight;	/* every request, whichever other list it is on */
	unsigned int nr_in_flight;
	struct list_head held;
	unsigned int nr_held;
	struct list_head out_of_memory;
	struct sim_counters counters;
	struct log_entry *log;
	struct store store;
	struct firmware fw;
};

struct sim_disk *sim_disk_create(const char *name, const struct sim_options *options,
				 struct workqueue_struct *wq);
void sim_disk_destroy(struct sim_disk *disk);
void sim_disk_change(struct sim_disk *disk, const struct sim_options *options);
void sim_set_power(bool on);
void sim_disk_cut(struct sim_disk *disk, u64 seed);

#endif
