/* SPDX-License-Identifier: GPL-2.0-only */
/* Lists of the ranges of a volume that could not be read, and the files that keep them. */
#ifndef ADAPTSTRIPE_DEVICE_BAD_RANGES_H
#define ADAPTSTRIPE_DEVICE_BAD_RANGES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bad_range {
	uint64_t offset, bytes;		/* in the volume */
	char *member;
	uint64_t member_offset;
};

/* In the order of the volume. None overlap, and none carries straight on from another. */
struct bad_range_list {
	struct bad_range *ranges;
	size_t count, room;
};

/* These copy what they are given. What the list has already is not added again. */
void bad_ranges_add(struct bad_range_list *list, const struct bad_range *range);
void bad_ranges_add_all(struct bad_range_list *list, const struct bad_range_list *more);

uint64_t bad_ranges_bytes(const struct bad_range_list *list);
bool bad_ranges_touch(const struct bad_range_list *list, const char *member);
void bad_ranges_free(struct bad_range_list *list);

/* Adds the ranges in a file, which need not exist. These two return an errno, silently. */
int bad_ranges_load(struct bad_range_list *list, const char *path);

/* Replaces the file in one step, durably. Makes its folder if need be. */
int bad_ranges_save(const struct bad_range_list *list, const char *path);

#endif
