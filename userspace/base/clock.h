/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_BASE_CLOCK_H
#define ADAPTSTRIPE_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

#define NS_PER_SECOND UINT64_C(1000000000)

static inline uint64_t clock_read_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static inline uint64_t clock_ns(void)
{
	return clock_read_ns(CLOCK_MONOTONIC);
}

static inline uint64_t clock_cpu_ns(void)
{
	return clock_read_ns(CLOCK_PROCESS_CPUTIME_ID);
}

static inline void clock_sleep(double seconds)
{
	struct timespec time = { seconds, (seconds - (time_t)seconds) * NS_PER_SECOND };

	nanosleep(&time, NULL);
}

#endif
