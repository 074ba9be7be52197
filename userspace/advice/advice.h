/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing a layout for one workload. */
#ifndef ADAPTSTRIPE_ADVICE_ADVICE_H
#define ADAPTSTRIPE_ADVICE_ADVICE_H

#include "advice/hardware.h"
#include "device/volume.h"

/* Fewer requests than this say too little. */
#define ADVICE_FEWEST_REQUESTS 200

struct layout {
	size_t width;		/* 0 if there is no such layout */
	uint64_t unit;
};

struct question {
	struct workload workload;
	struct hardware hardware;
	struct layout present;
	size_t narrowest, widest;
};

enum verdict {
	ADVICE_TOO_LITTLE_DATA,
	ADVICE_NO_GAIN,
	ADVICE_CHANGE,
};

struct advice {
	enum verdict verdict;
	struct layout best;
	double gain;		/* the part of the present response time that it saves */
};

/* Sets the hardware and the layouts for a volume of a pool. @allowed may be NULL. */
void question_of_volume(struct question *question, const struct pool *pool,
			const struct pool_volume *volume, const bool *allowed);

/* Fits the closed loop, if the workload was observed, and finds the best layout. */
struct advice advice_give(struct question *question);

/* The most requests a second of this kind that the disks can serve. */
double advice_peak_rate(const struct question *question);

/* All of it, with the curves and the rules of thumb. */
struct json_object *advice_to_json(const struct question *question, const struct advice *advice);

/* Opens the volume's own device, and not a stranger under its name. */
int advice_open_volume(struct volume *live, const struct pool *pool,
		       const struct pool_volume *volume);

/*
 * For `restripe --unit auto`. Changes *@unit to the advised one if the gain is
 * worth the move, which is any gain if the volume @moves_anyway, and says why.
 */
int advice_take_unit(const struct pool *pool, const struct pool_volume *volume, const bool *allowed,
		     bool moves_anyway, uint64_t *unit);

#endif
