/* SPDX-License-Identifier: GPL-2.0-only */
/* The disks that advice is given for, and the arrays that can be made of them. */
#ifndef ADAPTSTRIPE_ADVICE_HARDWARE_H
#define ADAPTSTRIPE_ADVICE_HARDWARE_H

#include "advice/model.h"
#include "pool/pool.h"

struct hardware {
	size_t count;
	struct calibration mean;	/* of the members; its link means nothing */
	double disk_bytes;
	double ceiling;			/* bytes a second from all of them; 0 if it is their sum */
	bool is_measured;
	bool is_unscheduled;		/* as in struct array */
	uint64_t grain;			/* a unit must be a multiple of this */

	/* The data: how much, and where on each disk it begins. */
	double data_bytes, data_offset;
};

void hardware_typical(struct hardware *hardware, size_t count, double disk_bytes);

/* Of the members that are true in @allowed, or all if that is NULL. */
void hardware_of_pool(struct hardware *hardware, const struct pool *pool, const bool *allowed);

/* From a volume's stored settings, or from its status. */
void hardware_take_settings(struct hardware *hardware, struct json_object *settings);

/* What a member transfers in the time of a random access, as the module reckons it. */
uint32_t hardware_seek_sectors(const struct hardware *hardware);

/* Adds what a report says of the disks. */
void hardware_report(const struct hardware *hardware, struct json_object *root);

struct array hardware_array(const struct hardware *hardware, size_t width);

#endif
