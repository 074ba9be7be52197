/* SPDX-License-Identifier: GPL-2.0-only */
/* Which of this machine's devices show the marks of a pool, and may stand for a member. */
#ifndef ADAPTSTRIPE_POOL_DISCOVERY_H
#define ADAPTSTRIPE_POOL_DISCOVERY_H

#include "pool/member-disk.h"

struct disk_list {
	struct member_disk *disks;
	size_t count;
};

/* Takes @disk. */
void disk_list_add(struct disk_list *list, const struct member_disk *disk);
void disk_list_free(struct disk_list *list);

/* A label inside a pool's volume is a guest's, so such a device is never read. */
bool discovery_is_volume(dev_t dev);

struct silence {
	struct disk_list devices;	/* these have only ->path and ->dev */
	bool is_new;			/* this command was the first to give up on one */
};

/* Every device that has a label, or has lost one. Those that do not answer go to @silence. */
int discovery_read(struct disk_list *found, struct silence *silence);

/*
 * Empties @found into the devices that may be members and those that have lost
 * their labels, each sorted by pool. The rest is explained and dropped. A member
 * stays in @labelled twice only if nothing shows which device it is.
 */
void discovery_sort(struct disk_list *found, struct disk_list *labelled, struct disk_list *damaged);

#endif
