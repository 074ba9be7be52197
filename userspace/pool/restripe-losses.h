/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a restripe has left behind because it could not be read. The new place
 * has zeroes there, and nothing on the members says so. A file therefore keeps
 * the list from before each window is recorded until it has been reported.
 */
#ifndef ADAPTSTRIPE_POOL_RESTRIPE_LOSSES_H
#define ADAPTSTRIPE_POOL_RESTRIPE_LOSSES_H

#include "device/bad-ranges.h"
#include "pool/pool.h"

struct losses {
	struct bad_range_list list;
	char *name;		/* POOL/VOLUME */
	char *path;
	bool is_saved;		/* the file has all of the list */
};

/* Starts with what earlier runs of this restripe have lost. To be freed either way. */
int losses_open(struct losses *losses, const struct pool *pool, const struct pool_volume *volume);
void losses_free(struct losses *losses);

/* If the file cannot be written, as in a rescue system, this prints @ranges instead. */
void losses_record(struct losses *losses, const struct bad_range_list *ranges);

/* For a restripe that has stopped short. */
void losses_note_so_far(const struct losses *losses);

/* Prints them or, given an @object, puts them in it. */
void losses_report(const struct losses *losses, struct json_object *object);

/* Once they are reported: sets the file aside, so that the next restripe starts with none. */
void losses_retire(const struct losses *losses);

/* Says on standard error which member cannot read what. */
void losses_note_range(const char *volume, const struct bad_range *range);

#endif
