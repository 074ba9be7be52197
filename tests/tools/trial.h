/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef TRIAL_H
#define TRIAL_H

#include <stdatomic.h>
#include <stdnoreturn.h>

#include "rng.h"

#define __printf(string, first)	__attribute((format(printf, string, first)))

/* What the checkers have in common: TARGET SEED COUNT DISK... [--log DISK...] */
struct trial {
	const char *target;
	unsigned long seed, count;
	char **disks, **logs;
	unsigned int nr_disks, nr_logs;

	struct rng rng;			/* the main thread's */
	unsigned long round;

	atomic_ulong progress;		/* steps that the load has done */
	atomic_bool stopping;
	atomic_bool power_is_cut;
};

extern struct trial trial;

void trial_init(char **args, int nr_args, const char *usage);
__printf(1, 2) void trial_note(const char *format, ...);
__printf(1, 2) noreturn void trial_fail(const char *format, ...);
bool trial_succeeded(bool success, const char *what);
void *trial_alloc(size_t bytes);

void trial_step(void);
void trial_await(unsigned long progress);
bool trial_await_or_stall(unsigned long progress);

#endif
