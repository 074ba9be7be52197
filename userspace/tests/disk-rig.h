/* SPDX-License-Identifier: GPL-2.0-only */
/* A pool on sparse files, with the tests' own pwrite() to cut updates short. */
#ifndef ADAPTSTRIPE_DISK_RIG_H
#define ADAPTSTRIPE_DISK_RIG_H

#include "pool-rig.h"

#define MAX_DISKS 65
#define ALL UINT64_MAX

extern int fds[MAX_DISKS], disk_count;
extern struct member_disk disks[MAX_DISKS];
extern struct stored_pool stored;
extern size_t bytes_written;

/* Unless it is negative, the write after so many stores only its first sector, and kills. */
extern int writes_left;

/* Returns its index. */
int new_disk(void);
int tear_down(void **state);

/* From the disks whose bits are in @present. */
int load(uint64_t present);

/* On new disks, with one volume that uses them all. */
void make_pool(int members);
void make_pool_of_format(int members, int format);

/* Runs @work in a child, where it must succeed or be cut. Returns whether it was cut. */
bool run_with_cut(int writes, int (*work)(void));

/* Makes a new disk of each @bytes of the compressed file in this folder. */
void unpack_image(const char *name, size_t bytes);

#endif
