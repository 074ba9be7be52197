// SPDX-License-Identifier: GPL-2.0-only
/*
 * Links that several disks share, such as an expander's or an adapter's.  Each
 * carries one transfer at a time.
 */
#include <linux/atomic.h>
#include <linux/minmax.h>
#include <linux/time64.h>

#include "link.h"

static atomic64_t free_at[NR_SHARED_LINKS];

/*
 * When a transfer that the disk could end at @ready does end.  On an idle link
 * it overlaps the disk's own work.  Links count from 1.
 */
u64 link_cross(unsigned int link, u64 mb_s, u64 bytes, u64 ready)
{
	u64 end, ns = bytes * NSEC_PER_USEC / mb_s;
	s64 was = atomic64_read(&free_at[link - 1]);

	do {
		end = max_t(u64, was + ns, ready);
	} while (!atomic64_try_cmpxchg(&free_at[link - 1], &was, end));
	return end;
}
