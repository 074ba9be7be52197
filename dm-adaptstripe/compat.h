/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every difference between the supported kernels.  Kbuild probes the headers
 * and defines the AS_HAVE_* symbols.
 */
#ifndef AS_COMPAT_H
#define AS_COMPAT_H

#include <linux/blkdev.h>
#include <linux/mm.h>
#include <linux/shrinker.h>

#ifdef BLK_OPEN_WRITE
#define AS_MODE_WRITE BLK_OPEN_WRITE
#else
#define AS_MODE_WRITE FMODE_WRITE
#endif

static inline bool as_bdev_rotates(struct block_device *bdev)
{
#ifdef AS_HAVE_BDEV_NONROT
	return !bdev_nonrot(bdev);
#else
	return bdev_rot(bdev);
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
