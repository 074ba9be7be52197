// SPDX-License-Identifier: GPL-2.0-only
#include <linux/device-mapper.h>

#include "base/compat.h"
#include "queue/group.h"

/* For an id that does not fit.  It is never entered, so it is always limited. */
#define UNKNOWN_GROUP	U16_MAX

#define CHECK_INTERVAL	(10 * HZ)

static struct as_group *group_find(struct as_groups *groups, u16 id)
{
	struct as_group *group = &groups->slots[id % AS_GROUP_SLOTS];

	lockdep_assert_held(&groups->lock);
	return group->css && as_css_id(group->css) == id ? group : NULL;
}

static void group_forget(struct as_group *group)
{
	if (group->css)
		as_css_put(group->css);
	*group = (struct as_group) { };
}

/* A newcomer also clears out the groups that have been removed. */
static void group_enter(struct as_groups *groups, struct cgroup_subsys_state *css)
{
	struct as_group *group, *slot = &groups->slots[as_css_id(css) % AS_GROUP_SLOTS];

	if (READ_ONCE(slot->css) == css)
		return;

	spin_lock_irq(&groups->lock);
	if (!group_find(groups, as_css_id(css))) {
		for (group = groups->slots; group < groups->slots + AS_GROUP_SLOTS; group++)
			if (group->css && as_css_is_removed(group->css))
				group_forget(group);
		group_forget(slot);
		as_css_get(css);
		WRITE_ONCE(slot->css, css);
	}
	spin_unlock_irq(&groups->lock);
}

/*
 * A target's clone carries no group.  Device-mapper gives the original's only to
 * a bio that it submits, so it is lent one that the block layer refuses at once:
 * no member is zoned.  The extra count keeps that bio from ending, which would
 * drop the group again.
 */
static void take_original_group(struct bio *clone, struct block_device *bdev)
{
	struct bio probe;

	bio_init(&probe, bdev, NULL, 0, REQ_OP_ZONE_OPEN);
	bio_inc_remaining(&probe);
	dm_submit_bio_remap(clone, &probe);
	bio_clone_blkg_association(clone, &probe);
	bio_uninit(&probe);
}

/* Writeback, and whatever a thread of the kernel passes on, is somebody else's. */
static bool is_submitters_own(struct bio *bio)
{
	return !(current->flags & PF_KTHREAD) &&
	       (bio_op(bio) != REQ_OP_WRITE || (bio->bi_opf & REQ_IDLE));
}

/* From a map function, with no lock held.  Also puts @bio in its group. */
struct as_issuer as_groups_identify(struct as_groups *groups, struct block_device *bdev,
				    struct bio *bio)
{
	struct as_issuer issuer = { .ioprio = bio->bi_ioprio };
	struct cgroup_subsys_state *css;

	/* Others wait for these, whoever happens to send them. */
	if (as_is_idle(issuer) && (bio->bi_opf & (REQ_META | REQ_PRIO | REQ_SWAP)))
		issuer.ioprio = 0;
	if (!as_io_groups_exist())
		return issuer;

	if (is_submitters_own(bio))
		bio_associate_blkg(bio);
	else
		take_original_group(bio, bdev);
	css = as_bio_css(bio);
	if (css)
		issuer.group = min_t(int, as_css_id(css), UNKNOWN_GROUP);
	if (css && issuer.group != UNKNOWN_GROUP)
		group_enter(groups, css);
	return issuer;
}

/* io.cost may hold back any group, and it does so by putting the submitter to sleep. */
bool as_groups_limit(struct as_groups *groups, struct block_device *bdev, u16 id, int direction)
{
	struct as_group *group;
	unsigned long flags;
	bool is_free;

	if (!id)
		return false;
	spin_lock_irqsave(&groups->lock, flags);
	group = group_find(groups, id);
	is_free = group && group->is_free[direction];
	spin_unlock_irqrestore(&groups->lock, flags);
	return !is_free || as_bdev_has_io_cost(bdev);
}

/* True once in a while, for a group none of whose writes has come back lately. */
bool as_groups_check_is_due(struct as_groups *groups, u16 id)
{
	struct as_group *group;
	bool is_due;

	spin_lock_irq(&groups->lock);
	group = group_find(groups, id);
	is_due = group && jiffies - group->checked > CHECK_INTERVAL;
	if (is_due)
		group->checked = jiffies;
	spin_unlock_irq(&groups->lock);
	return is_due;
}

/* Puts a bio of our own in the group, or in the root if the group is gone. */
bool as_groups_charge(struct as_groups *groups, u16 id, struct bio *bio)
{
	struct cgroup_subsys_state *css = NULL;
	struct as_group *group;

	if (id) {
		spin_lock_irq(&groups->lock);
		group = group_find(groups, id);
		if (group) {
			css = group->css;
			as_css_get(css);
		}
		spin_unlock_irq(&groups->lock);
	}

	bio_associate_blkg_from_css(bio, css);
	if (css)
		as_css_put(css);
	return css;
}

/* Records what @bio has shown.  Returns whether that is a limit that was not there before. */
bool as_groups_learn(struct as_groups *groups, u16 id, struct bio *bio, bool is_limited)
{
	struct as_group *group;
	bool is_news = false;
	unsigned long flags;

	spin_lock_irqsave(&groups->lock, flags);
	group = group_find(groups, id);
	if (group) {
		is_news = is_limited && group->is_free[bio_data_dir(bio)];
		group->is_free[bio_data_dir(bio)] = !is_limited;
		if (bio_data_dir(bio) == WRITE)
			group->checked = jiffies;
	}
	spin_unlock_irqrestore(&groups->lock, flags);
	return is_news;
}

void as_groups_init(struct as_groups *groups)
{
	spin_lock_init(&groups->lock);
}

void as_groups_exit(struct as_groups *groups)
{
	unsigned int i;

	for (i = 0; i < AS_GROUP_SLOTS; i++)
		group_forget(&groups->slots[i]);
}
