/* SPDX-License-Identifier: GPL-2.0-only */
/* Which of this machine's devices show the marks of a pool, and may stand for a member. */
#ifndef ADAPTSTRIPE_SURVEY_H
#define ADAPTSTRIPE_SURVEY_H

#include "pool/member-disk.h"

struct site_list {
	struct site *sites;
	size_t count;
};

/* Takes @site. */
void site_list_add(struct site_list *list, const struct site *site);
void site_list_free(struct site_list *list);

/* A label inside a pool's volume is a guest's, so such a device is never read. */
bool survey_is_volume(dev_t dev);

/* Every device that answers and has a label, or has lost one. */
int survey_read(struct site_list *found);

/*
 * Empties @found into the devices that may be members and those that have lost
 * their labels, each sorted by pool. The rest is explained and dropped. A member
 * stays in @labelled twice only if nothing shows which device it is.
 */
void survey_sort(struct site_list *found, struct site_list *labelled, struct site_list *damaged);

#endif
