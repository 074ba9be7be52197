/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_COMPAT_H
#define SIMDISK_COMPAT_H

#include <linux/blk-mq.h>

/* Linux 6.11 moved the last of a queue's properties into the limits given at allocation. */
#ifdef BLK_FEAT_WRITE_CACHE

static inline struct gendisk *compat_alloc_disk(struct blk_mq_tag_set *set,
						struct queue_limits *limits, void *data,
						bool write_cache, bool rotational)
{
	if (write_cache)
		limits->features |= BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA;
	if (rotational)
		limits->features |= BLK_FEAT_ROTATIONAL;
	return blk_mq_alloc_disk(set, limits, data);
}

#else

static inline struct gendisk *compat_alloc_disk(struct blk_mq_tag_set *set,
						struct queue_limits *limits, void *data,
						bool write_cache, bool rotational)
{
	struct gendisk *disk = blk_mq_alloc_disk(set, data);
	struct request_queue *q;

	if (IS_ERR(disk))
		return disk;

	q = disk->queue;
	blk_queue_logical_block_size(q, limits->logical_block_size);
	blk_queue_max_hw_sectors(q, limits->max_hw_sectors);
	blk_queue_max_segments(q, limits->max_segments);
	blk_queue_max_discard_sectors(q, limits->max_hw_discard_sectors);
	q->limits.discard_granularity = limits->discard_granularity;
	blk_queue_max_write_zeroes_sectors(q, limits->max_write_zeroes_sectors);
	blk_queue_write_cache(q, write_cache, write_cache);
	if (!rotational)
		blk_queue_flag_set(QUEUE_FLAG_NONROT, q);
	return disk;
}

#endif

#ifdef SIM_HAVE_SHOULD_MERGE
#define COMPAT_TAG_SET_FLAGS BLK_MQ_F_SHOULD_MERGE
#else
#define COMPAT_TAG_SET_FLAGS 0
#endif

static inline void compat_timer_setup(struct hrtimer *timer,
				      enum hrtimer_restart (*function)(struct hrtimer *))
{
#ifdef SIM_HAVE_HRTIMER_INIT
	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer->function = function;
#else
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
#endif
}

#endif
