/* SPDX-License-Identifier: GPL-2.0-only */
/* Lists of the ranges of a volume that could not be read, and the files that keep them. */
#ifndef ADAPTSTRIPE_GAPS_H
#define ADAPTSTRIPE_GAPS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct gap {
	uint64_t offset, bytes;		/* in the volume */
	char *member;
	uint64_t member_offset;
};

/* In the order of the volume. None overlap, and none carries straight on from another. */
struct gap_list {
	struct gap *gaps;
	size_t count, room;
};

/* These copy what they are given. What the list has already is not added again. */
void gaps_add(struct gap_list *list, const struct gap *gap);
void gaps_add_all(struct gap_list *list, const struct gap_list *more);

uint64_t gaps_bytes(const struct gap_list *list);
bool gaps_touch(const struct gap_list *list, const char *member);
void gaps_free(struct gap_list *list);

/* Adds the gaps in a file, which need not exist. These two return an errno, silently. */
int gaps_load(struct gap_list *list, const char *path);

/* Replaces the file in one step, durably. Makes its folder if need be. */
int gaps_save(const struct gap_list *list, const char *path);

#endif
