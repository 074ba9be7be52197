/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * I/O to the log device, one request at a time, from and to a buffer of the largest
 * record's size.  Every write is durable when it ends.  Nothing here allocates.
 */
#ifndef AS_LOG_DEVICE_H
#define AS_LOG_DEVICE_H

#include <linux/device-mapper.h>

#include "policy/ring.h"

struct as_log_device {
	struct dm_dev *dev;
	void *buffer;
	struct bio_vec *vecs;
	struct bio bio;
	struct completion done;
	u64 sent_ns, ended_ns;		/* of the last request */
	bool has_timed_out;		/* so the buffer and the bio may still be in use */
};

int as_log_device_init(struct as_log_device *device, struct dm_dev *dev);
void as_log_device_exit(struct as_log_device *device);
bool as_log_device_is_stuck(struct as_log_device *device);
void as_log_device_wait(struct as_log_device *device);
int as_log_device_read(struct as_log_device *device, void *to, sector_t sector, u32 blocks);
int as_log_device_write(struct as_log_device *device, sector_t sector, u32 blocks);

#endif
