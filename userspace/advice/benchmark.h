/* SPDX-License-Identifier: GPL-2.0-only */
/* Timed direct reads, on several disks at once. It never writes. */
#ifndef ADAPTSTRIPE_ADVICE_BENCHMARK_H
#define ADAPTSTRIPE_ADVICE_BENCHMARK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct benchmark {
	bool is_random;
	uint64_t request_bytes;
	unsigned int depth;
	unsigned int requests;	/* it ends when each disk has done so many, */
	double seconds;		/* or after this long */
	bool together;		/* or when the first has, so that all were busy throughout */
};

/* One disk's part in it. */
struct benchmark_disk {
	const char *path;
	int fd;
	uint64_t start, bytes;	/* the area that is read */

	/* Results */
	double each_ms;		/* the time from one completion to the next */
	double spread_ms;	/* the standard deviation of the response time */
};

/* @cpu_share becomes the part of one CPU that the reading took. */
int benchmark_run(const struct benchmark *benchmark, struct benchmark_disk **disks, size_t count,
		  double *cpu_share);

#endif
