/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The time for which at least one request is open.  It takes no lock and works
 * in any context; a race can misplace one gap between two requests.
 */
#ifndef AS_GAUGE_H
#define AS_GAUGE_H

#include <linux/atomic.h>
#include <linux/timekeeping.h>

struct as_gauge {
	atomic_t open;
	atomic64_t since_ns;
	atomic64_t busy_ns;
};

/* Returns how many are open now. */
static inline unsigned int as_gauge_open(struct as_gauge *gauge, u64 now_ns)
{
	unsigned int open = atomic_inc_return(&gauge->open);

	if (open == 1)
		atomic64_set(&gauge->since_ns, now_ns);
	return open;
}

static inline void as_gauge_close(struct as_gauge *gauge, u64 now_ns)
{
	u64 since_ns = atomic64_read(&gauge->since_ns);

	if (atomic_dec_and_test(&gauge->open) && now_ns > since_ns)
		atomic64_add(now_ns - since_ns, &gauge->busy_ns);
}

/* The total so far, less an earlier reading @base_ns. */
static inline u64 as_gauge_read(const struct as_gauge *gauge, u64 base_ns)
{
	u64 ns = atomic64_read(&gauge->busy_ns);

	if (atomic_read(&gauge->open)) {
		u64 since_ns = atomic64_read(&gauge->since_ns);

		ns += ktime_get_ns() - since_ns;
	}
	return ns > base_ns ? ns - base_ns : 0;
}

#endif
