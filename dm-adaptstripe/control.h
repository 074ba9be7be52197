/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changes to a volume as a whole: new settings, draining, suspend and resume.
 * All of them hold the control mutex, and may wait for I/O under it.
 */
#ifndef AS_CONTROL_H
#define AS_CONTROL_H

#include <linux/percpu-refcount.h>

#include "cache/cache.h"
#include "base/stack.h"
#include "log/log.h"

/*
 * Others may write to the members of a suspended volume, so it forgets its cache.  A
 * caller that is about to swap tables can vouch that nobody will.
 */
enum as_keeping {
	AS_KEEP_NOTHING,
	AS_KEEP_ASKED,
	AS_KEEP_SUSPENDING,
	AS_KEEP_KEPT,
};

struct as_control {
	struct as_cache *cache;
	struct as_log *log;
	struct as_stack stack;
	bool follows_table;		/* which may have left the members unflushed */
	struct work_struct power_work;

	/*
	 * With no cache and no buffer there is nothing to order, and a bio that
	 * gets this reference goes to its disk queue without touching a shard.
	 */
	struct percpu_ref bare;
	struct completion bare_gone;

	/* Serialises messages, suspend, resume and system sleep.  No bio needs it. */
	struct mutex mutex;
	bool is_bare;
	enum as_keeping keeping;
	unsigned long keep_until;	/* jiffies */
	bool ready_for_power_down;	/* also read and cleared without the mutex */
};

static inline u64 as_ram_mib(void)
{
	return totalram_pages() >> (20 - PAGE_SHIFT);
}

int as_control_init(struct as_control *control, struct as_cache *cache, struct as_log *log,
		    struct gendisk *disk);
void as_control_exit(struct as_control *control);
const char *as_control_set(struct as_control *control, const struct as_key *key,
			   const char *value);
int as_control_flush(struct as_control *control);
void as_control_drop_cache(struct as_control *control);
void as_control_keep_cache(struct as_control *control);
void as_control_presuspend(struct as_control *control);
void as_control_suspend(struct as_control *control, bool noflush);
void as_control_bequeath_cache(struct as_control *control, struct as_cache *heir);
int as_control_prepare(struct as_control *control);
void as_control_resume(struct as_control *control);

void as_set_powering_down(bool down);
void as_control_follow_power(struct as_control *control);

#endif
