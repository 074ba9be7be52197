/* SPDX-License-Identifier: GPL-2.0-only */
/* What `calibrate` measures of a disk, and what follows from it for a part of the disk. */
#ifndef ADAPTSTRIPE_ADVICE_CALIBRATION_H
#define ADAPTSTRIPE_ADVICE_CALIBRATION_H

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

/* Random reads are timed over these parts of a disk, with so many in its queue. */
#define CALIBRATION_SPANS 3
#define CALIBRATION_DEPTHS 4
extern const double calibration_spans[CALIBRATION_SPANS];
extern const unsigned int calibration_depths[CALIBRATION_DEPTHS];

struct calibration {
	double positioning_ms[CALIBRATION_SPANS][CALIBRATION_DEPTHS];	/* for each read */
	double spread_ms[CALIBRATION_SPANS];	/* the standard deviation, at depth 1 */
	double outer_rate, inner_rate;		/* bytes a second */
	unsigned int link;			/* members with the same one share it; 0 is none */
	double link_rate;
};

/* A disk as one volume sees it. */
struct disk_speed {
	double positioning_ms[CALIBRATION_DEPTHS];
	double spread_ms;
	double rate;
};

/* A common 7200 rpm drive, for when nothing has been measured. */
extern const struct calibration calibration_typical;

struct json_object *calibration_to_json(const struct calibration *calibration);

/* False if @object is NULL or makes no sense. */
bool calibration_from_json(struct calibration *calibration, struct json_object *object);

/* For the part @span of the disk, whose middle is at the part @middle from its outer edge. */
struct disk_speed calibration_disk(const struct calibration *calibration, double span,
				   double middle);

/* With @depth requests in its queue on average. */
double disk_speed_positioning_ms(const struct disk_speed *disk, double depth);

#endif
