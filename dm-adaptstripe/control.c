// SPDX-License-Identifier: GPL-2.0-only
#include "cache/drain.h"
#include "cache/engine.h"
#include "cache/handover.h"
#include "control.h"
#include "log/start.h"

/* The caller of keep_cache may be killed, so its word holds only this long for each step. */
#define KEEP_PATIENCE (2 * HZ)

static bool powering_down;

static int control_flush_members(struct as_control *control, enum as_flush_scope scope)
{
	return as_drain_flush_members(control->cache, AS_FOR_CONTROL, scope, !control->is_bare);
}

static int control_flush_everything(struct as_control *control)
{
	return control_flush_members(control, control->follows_table ? AS_FLUSH_INHERITED :
								       AS_FLUSH_WRITTEN);
}

/* Bare bios are invisible to the store, so they must end before it is used. */
static void control_leave_bare(struct as_control *control)
{
	if (!control->is_bare)
		return;
	control->is_bare = false;
	reinit_completion(&control->bare_gone);
	percpu_ref_kill(&control->bare);
	wait_for_completion(&control->bare_gone);
}

/* With the limits at 0.  A volume that has a log, or owes data or an error, stays as it is. */
static void control_try_bare(struct as_control *control)
{
	if (control->is_bare || as_drain(control->cache, AS_FOR_CONTROL) ||
	    control->cache->unlogged->commit)
		return;
	as_drain_cancel_prefetch(control->cache);
	as_drain_transfers(control->cache);

	if (as_drain_is_settled(control->cache)) {
		percpu_ref_reinit(&control->bare);
		control->is_bare = true;
	}
}

static void control_apply_settings(struct as_control *control, const struct as_settings *settings)
{
	bool uses_store = settings->cache_mib || settings->buffer_mib;

	lockdep_assert_held(&control->mutex);
	if (uses_store)
		control_leave_bare(control);
	as_engine_configure(control->cache, settings, !READ_ONCE(powering_down));
	if (!uses_store && !control->cache->suspended)
		control_try_bare(control);
}

/* Returns the reason for a refusal, or NULL. */
const char *as_control_set(struct as_control *control, const struct as_key *key,
			   const char *value)
{
	struct as_settings settings;
	const char *refusal;

	mutex_lock(&control->mutex);
	settings = control->cache->settings;
	refusal = as_settings_set(&settings, key, value) ?:
		  as_settings_check(&settings, as_ram_mib());
	if (!refusal && settings.sector_size != control->cache->settings.sector_size)
		refusal = "Only a new table can change sector_size";
	if (!refusal)
		control_apply_settings(control, &settings);
	mutex_unlock(&control->mutex);
	return refusal;
}

int as_control_flush(struct as_control *control)
{
	int r = -EBUSY;

	mutex_lock(&control->mutex);
	if (!control->cache->suspended) {
		r = as_drain(control->cache, AS_FOR_CONTROL);
		r = control_flush_everything(control) ?: r;
		r = r ?: as_log_close(control->log);
	}
	mutex_unlock(&control->mutex);
	return r;
}

void as_control_drop_cache(struct as_control *control)
{
	mutex_lock(&control->mutex);
	as_engine_forget_clean(control->cache);
	mutex_unlock(&control->mutex);
}

void as_control_keep_cache(struct as_control *control)
{
	mutex_lock(&control->mutex);
	if (!control->cache->suspended) {
		control->keeping = AS_KEEP_ASKED;
		control->keep_until = jiffies + KEEP_PATIENCE;
	}
	mutex_unlock(&control->mutex);
}

/* Before file systems are frozen and bios are waited for, which may take any time. */
void as_control_presuspend(struct as_control *control)
{
	mutex_lock(&control->mutex);
	if (control->keeping && time_before(jiffies, control->keep_until))
		control->keeping = AS_KEEP_SUSPENDING;
	else
		control->keeping = AS_KEEP_NOTHING;
	mutex_unlock(&control->mutex);
}

static void control_forget_cache(struct as_control *control)
{
	control->keeping = AS_KEEP_NOTHING;
	as_engine_forget_clean(control->cache);
}

/* Device-mapper has seen the last bio out.  The first line to call does it all. */
void as_control_suspend(struct as_control *control, bool noflush)
{
	mutex_lock(&control->mutex);
	if (!control->cache->suspended) {
		as_stack_suspend(&control->stack);
		as_drain_cancel_prefetch(control->cache);
		as_drain_patiently(control->cache);
		as_log_suspend(control->log);
		as_engine_stop(control->cache);
		control_flush_members(control, noflush || control->is_bare ? AS_FLUSH_DESTAGED :
									     AS_FLUSH_WRITTEN);
		if (control->keeping == AS_KEEP_SUSPENDING && as_drain_is_settled(control->cache)) {
			control->keeping = AS_KEEP_KEPT;
			control->keep_until = jiffies + KEEP_PATIENCE;
		} else {
			control_forget_cache(control);
		}
	}
	mutex_unlock(&control->mutex);
}

/* Leaves no clean block behind. */
void as_control_bequeath_cache(struct as_control *control, struct as_cache *heir)
{
	mutex_lock(&control->mutex);
	if (control->keeping == AS_KEEP_KEPT && time_before(jiffies, control->keep_until))
		as_handover_keep_clean(control->cache, heir);
	control_forget_cache(control);
	mutex_unlock(&control->mutex);
}

/* Before a resume.  It may take as long as the replay of the log does. */
int as_control_prepare(struct as_control *control)
{
	int r;

	mutex_lock(&control->mutex);
	r = as_log_start(control->log, get_capacity(control->stack.disk));
	mutex_unlock(&control->mutex);
	return r;
}

void as_control_resume(struct as_control *control)
{
	mutex_lock(&control->mutex);
	if (control->cache->suspended) {
		if (control->keeping)
			control_forget_cache(control);
		as_engine_start(control->cache);
		as_stack_resume(&control->stack);
		control_apply_settings(control, &control->cache->settings);
		as_log_resume(control->log);
	}
	mutex_unlock(&control->mutex);
}

/* While the system is powering down, nothing stays in memory. */
static void control_power_work(struct work_struct *work)
{
	struct as_control *control = container_of(work, struct as_control, power_work);
	bool down;

	mutex_lock(&control->mutex);
	down = READ_ONCE(powering_down);
	if (!control->cache->suspended && !control->is_bare) {
		control_apply_settings(control, &control->cache->settings);
		if (down) {
			as_drain_patiently(control->cache);
			control_flush_members(control, AS_FLUSH_WRITTEN);
			as_log_close(control->log);
			as_engine_forget_clean(control->cache);
		}
	}
	WRITE_ONCE(control->ready_for_power_down, down);
	wake_up_all(&control->cache->worked);
	mutex_unlock(&control->mutex);
}

/* Volumes that are resumed from now on know it.  The others are told one by one. */
void as_set_powering_down(bool down)
{
	WRITE_ONCE(powering_down, down);
}

/* Does not wait: ready_for_power_down says when the volume has drained. */
void as_control_follow_power(struct as_control *control)
{
	WRITE_ONCE(control->ready_for_power_down, false);
	queue_work(system_long_wq, &control->power_work);
}

/* What was written before a gap was found may have been told that it is durable. */
static void control_stack_changed(struct as_stack *stack)
{
	struct as_control *control = container_of(stack, struct as_control, stack);
	struct as_stack_report report = as_stack_report(stack);
	bool is_closed = report.gap == AS_GAP_NONE || report.gap == AS_GAP_SETTLING;

	as_cache_lock(control->cache);
	control->cache->misses_flushes = !is_closed;
	as_cache_unlock(control->cache);

	as_cache_raise_event(control->cache);
	if (is_closed) {
		DMINFO("%s: flushes reach the volume again", control->cache->name);
		return;
	}
	DMWARN("%s: writing through, because flushes may be dropped at %s",
	       control->cache->name, report.device);

	mutex_lock(&control->mutex);
	if (!control->cache->suspended && !as_drain(control->cache, AS_FOR_CONTROL) &&
	    !control_flush_everything(control))
		as_log_close(control->log);
	mutex_unlock(&control->mutex);
}

static void control_bare_released(struct percpu_ref *ref)
{
	complete(&container_of(ref, struct as_control, bare)->bare_gone);
}

/* While the table before ours, if there is one, is still live. */
int as_control_init(struct as_control *control, struct as_cache *cache, struct as_log *log,
		    struct gendisk *disk)
{
	control->cache = cache;
	control->log = log;
	control->follows_table = get_capacity(disk);
	as_stack_init(&control->stack, disk, control_stack_changed);
	INIT_WORK(&control->power_work, control_power_work);
	init_completion(&control->bare_gone);
	mutex_init(&control->mutex);
	return percpu_ref_init(&control->bare, control_bare_released, PERCPU_REF_INIT_DEAD,
			       GFP_KERNEL);
}

/* Also after as_control_init() has failed. */
void as_control_exit(struct as_control *control)
{
	flush_work(&control->power_work);
	as_stack_exit(&control->stack);
	percpu_ref_exit(&control->bare);
	mutex_destroy(&control->mutex);
}
