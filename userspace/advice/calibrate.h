/* SPDX-License-Identifier: GPL-2.0-only */
/* Measuring disks: each by itself, and then together. */
#ifndef ADAPTSTRIPE_ADVICE_CALIBRATE_H
#define ADAPTSTRIPE_ADVICE_CALIBRATE_H

#include "advice/benchmark.h"
#include "advice/calibration.h"

struct subject {
	struct benchmark_disk benchmark;	/* the caller sets its path and descriptor */
	uint64_t bytes;
	struct calibration result;
	double together_rate;		/* while all were read */
};

/* *@cpu_share is how busy the reading kept one CPU while all were read. */
int calibrate_disks(struct subject *subjects, size_t count, bool quick, double *cpu_share);

#endif
