// SPDX-License-Identifier: GPL-2.0-only
#include <linux/highmem.h>
#include <linux/moduleparam.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "log/device.h"

#define BUFFER_BYTES	(AS_RECORD_BLOCKS * AS_BLOCK_BYTES)
#define BUFFER_PAGES	DIV_ROUND_UP(BUFFER_BYTES, PAGE_SIZE)

static unsigned int log_timeout_seconds = 30;
module_param(log_timeout_seconds, uint, 0644);
MODULE_PARM_DESC(log_timeout_seconds,
		 "How long a write to a log may take before the volume does without the log");

static void device_end_io(struct bio *bio)
{
	struct as_log_device *device = container_of(bio, struct as_log_device, bio);

	device->ended_ns = ktime_get_ns();
	complete_all(&device->done);
}

static int device_transfer(struct as_log_device *device, blk_opf_t opf, void *data,
			   sector_t sector, u32 blocks, unsigned long timeout)
{
	unsigned int offset, length, bytes = blocks * AS_BLOCK_BYTES;
	struct bio *bio = &device->bio;

	bio_init(bio, device->dev->bdev, device->vecs, BUFFER_PAGES, opf);
	bio->bi_iter.bi_sector = sector;
	bio->bi_end_io = device_end_io;
	for (offset = 0; offset < bytes; offset += length) {
		unsigned int within = offset_in_page(data + offset);

		length = min_t(unsigned int, bytes - offset, PAGE_SIZE - within);
		__bio_add_page(bio, vmalloc_to_page(data + offset), length, within);
	}

	flush_kernel_vmap_range(data, bytes);
	reinit_completion(&device->done);
	device->sent_ns = ktime_get_ns();
	submit_bio(bio);
	if (!wait_for_completion_io_timeout(&device->done, timeout)) {
		WRITE_ONCE(device->has_timed_out, true);
		return -ETIMEDOUT;
	}
	bio_uninit(bio);
	return blk_status_to_errno(bio->bi_status);
}

/* @to is a block of the buffer. */
int as_log_device_read(struct as_log_device *device, void *to, sector_t sector, u32 blocks)
{
	int r = device_transfer(device, REQ_OP_READ, to, sector, blocks, MAX_SCHEDULE_TIMEOUT);

	invalidate_kernel_vmap_range(to, blocks * AS_BLOCK_BYTES);
	return r;
}

/* After a failure, the device must not be used again. */
int as_log_device_write(struct as_log_device *device, sector_t sector, u32 blocks)
{
	/* REQ_SYNC and REQ_IDLE turn blk-wbt's throttling off. */
	return device_transfer(device, REQ_OP_WRITE | REQ_FUA | REQ_SYNC | REQ_IDLE,
			       device->buffer, sector, blocks,
			       clamp(READ_ONCE(log_timeout_seconds), 1U, 3600U) * HZ);
}

/* Whether a write that was given up may yet land in the ring. */
bool as_log_device_is_stuck(struct as_log_device *device)
{
	return READ_ONCE(device->has_timed_out) && !completion_done(&device->done);
}

void as_log_device_wait(struct as_log_device *device)
{
	if (device->has_timed_out)
		wait_for_completion_io(&device->done);
}

int as_log_device_init(struct as_log_device *device, struct dm_dev *dev)
{
	device->dev = dev;
	init_completion(&device->done);
	device->buffer = vzalloc(BUFFER_BYTES);
	device->vecs = kcalloc(BUFFER_PAGES, sizeof(*device->vecs), GFP_KERNEL);
	return device->buffer && device->vecs ? 0 : -ENOMEM;
}

/* After as_log_device_wait().  Also takes one that is zeroed, or that failed to start. */
void as_log_device_exit(struct as_log_device *device)
{
	if (device->has_timed_out)
		bio_uninit(&device->bio);
	kfree(device->vecs);
	vfree(device->buffer);
}
