/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume is a table, a line is one of its adaptstripe targets, and a member
 * is one device of a line.  The lines share the volume's memory, settings and
 * statistics.  Documentation/design.rst has the locking and ordering rules.
 */
#ifndef AS_VOLUME_H
#define AS_VOLUME_H

#include <linux/device-mapper.h>
#include <linux/percpu-refcount.h>
#include <linux/rwsem.h>

#include "base/compat.h"
#include "cache/op.h"
#include "policy/epoch.h"
#include "policy/prefetch.h"
#include "policy/watermark.h"
#include "cache/profile.h"
#include "stack.h"
#include "cache/store.h"

#define DM_MSG_PREFIX "adaptstripe"

/* For every allocation on the I/O path: no waiting, and no emergency reserves. */
#define AS_GFP (GFP_NOWAIT | __GFP_NOMEMALLOC | __GFP_NOWARN)

#define AS_MAX_MEMBERS 1024

/* The most that one fill or destage carries. */
#define AS_TRANSFER_BLOCKS BIO_MAX_VECS

enum as_counter {
	AS_READ_HITS,
	AS_READ_WAITS,
	AS_READ_MISSES,
	AS_READ_BYTES,
	AS_READ_BYPASSES,
	AS_PREFETCH_BYTES,
	AS_PREFETCH_USED_BYTES,
	AS_PREFETCH_WASTED_BYTES,
	AS_WRITES,
	AS_WRITE_BYTES,
	AS_WRITES_THROUGH,
	AS_WRITE_CANCELLED_BYTES,
	AS_WRITE_STALLS,
	AS_DESTAGES,
	AS_DESTAGE_BYTES,
	AS_FLUSHES,
	AS_DISCARDS,
	AS_COUNTERS
};

struct as_counters {
	u64 value[AS_COUNTERS];
};

struct as_member {
	struct as_volume *vol;
	struct as_line *line;
	struct dm_dev *dev;
	sector_t start;			/* of our area on the device */
	struct as_port port;

	/* Completions set these, without a lock. */
	atomic_t errors;
	bool last_failed;
	atomic_long_t writes;		/* that may have ended in its cache */
	unsigned long flushed_writes;	/* of those, before the last good flush */
	bool was_flushed;		/* ever, through this table */

	/* The rest is under the volume's lock. */
	struct list_head node;
	struct rb_root blocks;

	/* The ops that are under way, by range. */
	struct rb_root_cached fills;
	struct rb_root_cached destages;
	struct rb_root_cached claims;	/* writes that go through, and discards */
	u64 last_claim;
	unsigned long destaged_writes;	/* writes, as of the last destage */

	struct as_transfer reserve;	/* for a destage that finds no memory */
	bool reserve_is_out;

	/*
	 * A dirty block is on one of these or on the volume's due list.  On none,
	 * it is due as soon as the destage that it is in has ended.
	 */
	struct list_head aging;		/* oldest first */
	struct list_head held;		/* due, but a claim is in the way */
	struct list_head parked;	/* failed, and waiting for a retry */

	unsigned long failed_blocks;
	unsigned long backoff;		/* jiffies */
	unsigned long retry_at;
	unsigned long failing_since;	/* with no success since; 0 if not */

	struct as_epochs epochs;
	struct list_head flushes;	/* in ticket order */
	struct as_flush drain;
	bool flush_must_fail;
};

struct as_line {
	struct as_volume *vol;
	struct dm_target *ti;
	struct as_layout layout;
	sector_t member_sectors;
	bool is_noflush;		/* the suspend that is under way */
	struct as_member members[];
};

struct as_pressure {
	struct as_shrinker shrinker;
	struct notifier_block oom;
	unsigned long stuck_at;		/* 1 + store.released, when waiting was in vain */
};

struct as_volume {
	struct dm_table *table;
	dev_t devt;
	const char *name;
	struct as_counters __percpu *counters;
	bool follows_table;		/* which may have left members unflushed */
	struct as_stack stack;
	struct as_pressure pressure;
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work timer;
	struct work_struct event_work;
	struct work_struct power_work;
	wait_queue_head_t worked;	/* woken after each run of the worker */

	/* Under volumes_lock. */
	struct list_head node;
	bool is_live;			/* from its first resume to the next swap */

	/* Only constructors and destructors use these, and they come one by one. */
	unsigned int lines;
	u32 keys_given;

	/*
	 * With no cache and no buffer there is nothing to order, and a bio that
	 * gets this reference goes to its disk queue without touching the lock.
	 */
	struct percpu_ref bare;
	struct completion bare_gone;

	/* Serialises messages, suspend, resume and system sleep. */
	struct mutex control;
	bool is_bare;
	bool ready_for_power_down;	/* power.c clears it, and waits for it */

	/* Guards the ops that have ended and wait for the worker. */
	spinlock_t ended_lock;
	struct list_head ended;

	/* Hits share it.  Its holders run nobody else's code, and never wait. */
	struct rw_semaphore lock;
	struct bio_list done;		/* as_volume_unlock() ends these */
	struct list_head members;	/* changes only before and after use */
	struct as_settings settings;	/* changing it also takes control */
	bool suspended;			/* likewise */
	struct as_store store;
	struct as_watermarks marks;
	struct list_head due;		/* dirty blocks to write without delay */
	struct list_head stalled;	/* writes that wait for room, in order */
	struct as_waiting waiting;
	unsigned long drains;
	unsigned long transfers;
	unsigned long timer_at;
	bool timer_armed;
	u64 lost_bytes;
	struct as_streams writers;

	/* For those who share the lock. */
	spinlock_t prefetch_lock;
	struct as_prefetcher prefetcher;

	struct as_profile profile ____cacheline_aligned_in_smp;
};

#define as_for_each_member(member, vol) list_for_each_entry(member, &(vol)->members, node)

static inline void as_count(struct as_volume *vol, enum as_counter counter, u64 amount)
{
	this_cpu_add(vol->counters->value[counter], amount);
}

static inline int as_refuse(struct dm_target *ti, int error, const char *reason)
{
	ti->error = (char *)reason;
	return error;
}

static inline u64 as_ram_mib(void)
{
	return totalram_pages() >> (20 - PAGE_SHIFT);
}

static inline unsigned int as_member_number(const struct as_member *member)
{
	return member - member->line->members;
}

/* The sector of the volume that lies at @offset on @member. */
static inline sector_t as_member_sector(const struct as_member *member, sector_t offset)
{
	const struct as_line *line = member->line;

	return line->ti->begin +
	       as_layout_sector(&line->layout, as_member_number(member), offset);
}

/* Spares the arithmetic while the event is off. */
#define as_trace(event, member, offset, sectors, word) do {			\
	const struct as_member *traced = (member);				\
										\
	if (trace_adaptstripe_##event##_enabled())				\
		trace_adaptstripe_##event(traced->vol->devt,			\
					  as_member_sector(traced, offset),	\
					  sectors, word);			\
} while (0)

static inline void as_volume_kick(struct as_volume *vol)
{
	queue_work(vol->wq, &vol->work);
}

static inline void as_volume_lock(struct as_volume *vol)
{
	down_write(&vol->lock);
}

void as_volume_unlock(struct as_volume *vol);

/* Lets others in.  Pointers to blocks do not survive this. */
static inline void as_volume_yield(struct as_volume *vol)
{
	as_volume_unlock(vol);
	cond_resched();
	as_volume_lock(vol);
}

/* Ends @bio once the lock is dropped, since its completion may do anything. */
static inline void as_volume_end_bio(struct as_volume *vol, struct bio *bio, blk_status_t status)
{
	lockdep_assert_held_write(&vol->lock);
	bio->bi_status = status;
	bio_list_add(&vol->done, bio);
}

/* The disk queues read these counts to see whether destaging is urgent. */
static inline void as_waiting_for_room(struct as_volume *vol, int change)
{
	WRITE_ONCE(vol->waiting.for_room, vol->waiting.for_room + change);
	WRITE_ONCE(vol->waiting.eager, vol->waiting.eager + change);
}

static inline void as_waiting_for_data(struct as_volume *vol, int change, bool is_idle)
{
	if (!vol->waiting.for_data)
		WRITE_ONCE(vol->waiting.for_data_since, jiffies);
	WRITE_ONCE(vol->waiting.for_data, vol->waiting.for_data + change);
	if (!is_idle)
		WRITE_ONCE(vol->waiting.eager, vol->waiting.eager + change);
}

/* For completions: a write has ended that only a flush makes durable. */
static inline void as_member_wrote(struct as_member *member)
{
	atomic_long_inc(&member->writes);
}

/* Flushes may end out of order.  That costs one flush too many, at worst. */
static inline void as_member_flushed(struct as_member *member, unsigned long writes_before)
{
	WRITE_ONCE(member->flushed_writes, writes_before);
	WRITE_ONCE(member->was_flushed, true);
}

/* volume.c */
extern struct mutex as_volumes_pin;
extern struct list_head as_volumes;

struct as_volume *as_volume_get(struct dm_table *table);
void as_volume_put(struct as_volume *vol);
void as_volume_add_member(struct as_member *member);
void as_volume_remove_member(struct as_member *member);
void as_volume_forget_runs(struct as_volume *vol);
void as_volume_inherit(struct as_volume *vol);
void as_member_report(struct as_member *member, blk_status_t status);

/* control.c */
const char *as_volume_set(struct as_volume *vol, const struct as_key *key,
			  const char *value);
int as_volume_flush(struct as_volume *vol);
void as_volume_drop_cache(struct as_volume *vol);
void as_volume_suspend(struct as_volume *vol, bool noflush);
void as_volume_resume(struct as_volume *vol);
void as_volume_power_work(struct work_struct *work);
void as_volume_stack_changed(struct as_stack *stack);

/* pressure.c */
int as_pressure_init(struct as_volume *vol);
void as_pressure_exit(struct as_volume *vol);
void as_pressure_settle(struct as_volume *vol);

/* power.c */
bool as_powering_down(void);
int as_power_init(void);
void as_power_exit(void);

/* status.c */
void as_status(struct dm_target *ti, status_type_t type, unsigned int flags,
	       char *result, unsigned int maxlen);
void as_clear_stats(struct as_volume *vol);

/* The map function's three paths.  Each takes the lock and returns its result. */
int as_read(struct as_io *io, sector_t request_end);
int as_write(struct as_io *io, sector_t request_end);
int as_flush(struct as_io *io);

/* The rest needs the lock exclusively. */

/* fill.c */
struct as_transfer *as_fill_find(struct as_member *member, sector_t start);
struct as_transfer *as_fill_demand(struct as_op *reader);
void as_fill_join(struct as_transfer *fill, struct as_io *io, bool scan);
void as_fill_prefetch(struct as_line *line, const struct as_plan *plan, struct as_issuer issuer);
void as_fill_outdate(struct as_member *member, sector_t start, sector_t end);
bool as_fill_claim_guess(struct as_block *block);	/* the shared lock will do */

/* write.c */
void as_write_unstall(struct as_volume *vol);
void as_write_invalidate(struct as_member *member, sector_t start, sector_t end, bool also_dirty);
void as_write_release(struct as_op *op);

/* flush.c */
void as_flush_wait(struct as_member *member, struct as_flush *flush);
bool as_flush_pass(struct as_io *io);		/* needs no lock */
void as_flush_poll(struct as_member *member);
void as_flush_fail(struct as_member *member);

/* destage.c */
void as_destage_dirty(struct as_block *block, u8 mask, struct as_issuer writer);
void as_destage_cancel(struct as_block *block, u8 mask);
void as_destage_park(struct as_block *block);
void as_destage_unhold(struct as_member *member, bool write_failed);
void as_destage_check(struct as_volume *vol);
void as_destage_run(struct as_volume *vol);
void as_destage_arm(struct as_volume *vol, unsigned long when);
void as_destage_timer(struct work_struct *work);	/* takes the lock itself */

#endif
