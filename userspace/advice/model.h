/* SPDX-License-Identifier: GPL-2.0-only */
/* Predicting a layout's response time and throughput. Documentation/tuning.rst has the model. */
#ifndef ADAPTSTRIPE_ADVICE_MODEL_H
#define ADAPTSTRIPE_ADVICE_MODEL_H

#include "advice/calibration.h"
#include "advice/workload.h"

struct array {
	struct disk_speed disk;	/* each of them */
	size_t width;
	double ceiling;		/* bytes a second through shared links; 0 if there are none */
	bool is_unscheduled;	/* the volume has "scheduler none" */
};

struct prediction {
	double response_ms;	/* the mean of all requests */
	double requests_per_s;
	double depth;		/* as in struct workload */
	double disk_ms;		/* the disk time that one request takes */
};

struct prediction model_predict(const struct workload *workload, const struct array *array,
				uint64_t unit);

/* Sets the processes and the think time that give the workload's depth on this layout. */
void model_fit(struct workload *workload, const struct array *array, uint64_t unit);

#endif
