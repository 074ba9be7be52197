/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every difference between the supported kernels.  Kbuild probes the headers
 * and defines the AS_HAVE_* symbols.
 */
#ifndef AS_COMPAT_H
#define AS_COMPAT_H

#include <linux/blk-cgroup.h>
#include <linux/blkdev.h>
#include <linux/cgroup.h>
#include <linux/mm.h>
#include <linux/shrinker.h>
#include <linux/swap.h>
#include <linux/workqueue.h>

#ifdef AS_HAVE_HEX_H
#include <linux/hex.h>
#endif

#ifdef BLK_OPEN_WRITE
#define AS_MODE_WRITE BLK_OPEN_WRITE
#else
#define AS_MODE_WRITE FMODE_WRITE
#endif

static inline struct workqueue_struct *as_system_unbound_wq(void)
{
#ifdef AS_HAVE_SYSTEM_DFL_WQ
	return system_dfl_wq;
#else
	return system_unbound_wq;
#endif
}

static inline bool as_bdev_rotates(struct block_device *bdev)
{
#ifdef AS_HAVE_BDEV_NONROT
	return !bdev_nonrot(bdev);
#else
	return bdev_rot(bdev);
#endif
}

/* btrfs claims its devices in a way of its own, and is not recognised. */
static inline bool as_bdev_is_mounted(struct block_device *bdev)
{
#ifdef AS_HAVE_FS_HOLDER_OPS
	return READ_ONCE(bdev->bd_holder_ops) == &fs_holder_ops;
#else
	return READ_ONCE(bdev->bd_super);
#endif
}

/* Only io.cost turns this flag on. */
static inline bool as_bdev_has_io_cost(struct block_device *bdev)
{
	return blk_queue_rq_alloc_time(bdev_get_queue(bdev));
}

#ifdef CONFIG_BLK_CGROUP
static inline bool as_io_groups_exist(void)
{
	return !list_empty(&blkcg_root_css->children);
}

/* NULL for the root. */
static inline struct cgroup_subsys_state *as_bio_css(struct bio *bio)
{
	struct cgroup_subsys_state *css = bio_blkcg_css(bio);

	return css == blkcg_root_css ? NULL : css;
}

#define as_css_id(css)		((css)->id)
#define as_css_is_removed(css)	percpu_ref_is_dying(&(css)->refcnt)
#define as_css_get(css)		css_get(css)
#define as_css_put(css)		css_put(css)
#else
#define as_io_groups_exist()	false
#define as_bio_css(bio)		((void)(bio), NULL)
#define as_css_id(css)		((void)(css), 0)
#define as_css_is_removed(css)	((void)(css), false)
#define as_css_get(css)		((void)(css))
#define as_css_put(css)		((void)(css))
#endif

/* Tells reclaim of whole pages that a shrinker has freed. */
static inline void as_count_reclaimed(unsigned long pages)
{
#ifdef AS_HAVE_ACCOUNT_RECLAIMED
	mm_account_reclaimed_pages(pages);
#else
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
#endif
}

struct as_shrinker {
#ifdef AS_HAVE_SHRINKER_ALLOC
	struct shrinker *shrinker;
#else
	struct shrinker shrinker;
#endif
};

static inline struct as_shrinker *as_shrinker_of(struct shrinker *shrinker)
{
#ifdef AS_HAVE_SHRINKER_ALLOC
	return shrinker->private_data;
#else
	return container_of(shrinker, struct as_shrinker, shrinker);
#endif
}

static inline int
as_shrinker_register(struct as_shrinker *s, const char *name,
		     unsigned long (*count)(struct shrinker *, struct shrink_control *),
		     unsigned long (*scan)(struct shrinker *, struct shrink_control *))
{
#ifdef AS_HAVE_SHRINKER_ALLOC
	s->shrinker = shrinker_alloc(0, "dm-adaptstripe:%s", name);
	if (!s->shrinker)
		return -ENOMEM;
	s->shrinker->count_objects = count;
	s->shrinker->scan_objects = scan;
	s->shrinker->private_data = s;
	shrinker_register(s->shrinker);
	return 0;
#else
	s->shrinker.count_objects = count;
	s->shrinker.scan_objects = scan;
	s->shrinker.seeks = DEFAULT_SEEKS;
	return register_shrinker(&s->shrinker, "dm-adaptstripe:%s", name);
#endif
}

/* Harmless on a zeroed shrinker, and on one whose registration failed. */
static inline void as_shrinker_unregister(struct as_shrinker *s)
{
#ifdef AS_HAVE_SHRINKER_ALLOC
	shrinker_free(s->shrinker);
#else
	unregister_shrinker(&s->shrinker);
#endif
}

#endif
