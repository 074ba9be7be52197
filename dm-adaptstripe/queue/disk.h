/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The disk queue: one for each whole disk, since there is one arm, however
 * many volumes and partitions use it.  It decides when a bio goes to the disk.
 * It does not know what the bio is for, and never orders overlapping bios.
 */
#ifndef AS_QUEUE_DISK_H
#define AS_QUEUE_DISK_H

#include "queue/request.h"

struct as_disk *as_disk_get(struct gendisk *gendisk);
void as_disk_put(struct as_disk *disk);

bool as_request_start(struct as_request *req);
void as_request_submit(struct as_request *req);
void as_request_queue(struct as_request *req, u64 now_ns);
void as_request_promote(struct as_request *req, struct as_issuer waiter);
void as_request_end(struct as_request *req);

#endif
