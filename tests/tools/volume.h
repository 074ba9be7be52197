/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef VOLUME_H
#define VOLUME_H

#include <stdbool.h>
#include <stdint.h>

#define MAX_SEGMENTS	3
#define MAX_WIDTH	8

/* Lengths and offsets are in sectors. */
struct segment {
	uint32_t sectors, unit, width;
	const char *members[MAX_WIDTH];
	uint32_t offsets[MAX_WIDTH];
};

struct layout {
	uint32_t sectors;
	uint32_t alignment;		/* the largest logical block of the disks */
	unsigned int nr_segments;
	struct segment segments[MAX_SEGMENTS];
};

struct volume {
	const char *name;
	const struct layout *layout;
	char path[32];
	bool is_adaptstripe;		/* the live table is */
};

void layout_draw(struct layout *layout, uint32_t sectors, uint32_t min_unit);

void volume_create(struct volume *volume, const char *target);
void volume_restart(struct volume *volume);
void volume_remove(struct volume *volume);
int volume_open(const struct volume *volume);
void volume_swap(struct volume *volume, const char *target);
void volume_message(struct volume *volume, const char *message);
void volume_disturb(struct volume *volume);
void volume_disturb_and_cut(struct volume *volume);
unsigned long long volume_status(struct volume *volume, const char *key);
void volume_tally(struct volume *volume);
void volume_tally_replay(struct volume *volume);
void volume_print_totals(void);

#endif
