// SPDX-License-Identifier: GPL-2.0-only
#include <linux/delay.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "power.h"
#include "volume.h"

/* A member that has stopped answering must not keep the machine up for ever. */
#define NO_PROGRESS_TIMEOUT	(60 * HZ)

/* What an array is given to mark itself clean: see power_reboot_event(). */
#define SETTLE_LEAST		HZ
#define SETTLE_MOST		(30UL * HZ)

static unsigned long power_dirty_blocks(struct as_volume *vol)
{
	unsigned long dirty;

	as_cache_lock(&vol->engine.cache);
	dirty = as_census_dirty(&vol->engine.cache.census);
	as_cache_unlock(&vol->engine.cache);
	return dirty;
}

static bool power_wait_for_volume(struct as_volume *vol)
{
	unsigned long before;

	do {
		before = power_dirty_blocks(vol);
		if (wait_event_timeout(vol->engine.cache.worked,
				       READ_ONCE(vol->control.ready_for_power_down),
				       NO_PROGRESS_TIMEOUT))
			return true;
	} while (power_dirty_blocks(vol) < before);
	return false;
}

/* All volumes drain at once.  Returns whether they all got rid of their data. */
static bool power_drain_or_resume(bool down)
{
	struct as_volume *vol;
	bool drained = true;

	mutex_lock(&as_volumes_pin);
	as_set_powering_down(down);
	list_for_each_entry(vol, &as_volumes, node)
		as_control_follow_power(&vol->control);

	list_for_each_entry(vol, &as_volumes, node) {
		unsigned long dirty;

		if (!down)
			break;
		if (!power_wait_for_volume(vol))
			DMERR("%s: a member does not answer", vol->engine.cache.name);
		dirty = power_dirty_blocks(vol);
		if (dirty) {
			DMCRIT("%s: %lu blocks of dirty data could not be written",
			       vol->engine.cache.name, dirty);
			drained = false;
		}
	}
	mutex_unlock(&as_volumes_pin);
	return drained;
}

static bool power_may_write_to_array(struct as_volume *vol)
{
	struct as_member *member;
	bool is_stacked = false;

	as_cache_lock(&vol->engine.cache);
	as_for_each_member(member, &vol->engine.cache)
		is_stacked |= as_bdev_is_stacked(member->dev->bdev);
	as_cache_unlock(&vol->engine.cache);
	return is_stacked && vol->engine.cache.settings.buffer_mib;
}

/*
 * md's notifier has the highest priority too, so it has run already if md was
 * loaded first.  Our writes then mark its arrays dirty again, and a degraded
 * array that is dirty refuses to start.  md is by now in its safe mode, in which
 * it marks an array clean as soon as writes stop, but nothing says when it has.
 * The drain had to wait for one such update, so as long again is enough.
 */
static int power_reboot_event(struct notifier_block *block, unsigned long event, void *data)
{
	unsigned long began = jiffies;
	bool must_settle = false;
	struct as_volume *vol;

	power_drain_or_resume(true);

	mutex_lock(&as_volumes_pin);
	list_for_each_entry(vol, &as_volumes, node)
		must_settle |= power_may_write_to_array(vol);
	mutex_unlock(&as_volumes_pin);

	if (must_settle)
		msleep(jiffies_to_msecs(SETTLE_LEAST + min(jiffies - began, SETTLE_MOST)));
	return NOTIFY_DONE;
}

static int power_sleep_event(struct notifier_block *block, unsigned long event, void *data)
{
	switch (event) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		if (power_drain_or_resume(true))
			break;
		/* Whoever refuses the sleep is not told that it is off. */
		power_drain_or_resume(false);
		return notifier_from_errno(-EIO);
	case PM_POST_SUSPEND:
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		power_drain_or_resume(false);
		break;
	}
	return NOTIFY_DONE;
}

/* As early as can be, while the drivers below us still work. */
static struct notifier_block reboot_notifier = {
	.notifier_call = power_reboot_event,
	.priority = INT_MAX,
};

static struct notifier_block sleep_notifier = {
	.notifier_call = power_sleep_event,
	.priority = INT_MAX,
};

int __init as_power_init(void)
{
	int r = register_reboot_notifier(&reboot_notifier);

	if (r)
		return r;
	r = register_pm_notifier(&sleep_notifier);
	if (r)
		unregister_reboot_notifier(&reboot_notifier);
	return r;
}

void as_power_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
}
