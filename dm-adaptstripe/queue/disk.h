/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The disk queue: one for each whole disk, since there is one arm, however
 * many volumes and partitions use it.  It decides when a bio goes to the disk.
 * It does not know what the bio is for, and never orders overlapping bios.
 */
#ifndef AS_QUEUE_DISK_H
#define AS_QUEUE_DISK_H

#include "queue/request.h"

int as_port_open(struct as_port *port, struct block_device *bdev, dev_t origin,
		 const struct as_waiting *waiting);
void as_port_close(struct as_port *port);
void as_port_configure(struct as_port *port, const struct as_settings *settings);
bool as_port_idle(const struct as_port *port);
bool as_port_in_demand(const struct as_port *port);
bool as_port_is_at_leisure(const struct as_port *port);
struct as_issuer as_port_identify(struct as_port *port, struct bio *bio);
bool as_port_limits(struct as_port *port, struct as_issuer issuer, int direction);
bool as_port_may_hold(const struct as_port *port, struct as_issuer issuer);
void as_port_cancel(struct as_port *port, enum as_class class, struct bio_list *cancelled);
u32 as_port_access_ns(const struct as_port *port);
u64 as_port_busy_ns(const struct as_port *port);
u32 as_port_rate(const struct as_port *port);
u32 as_port_seek_sectors(const struct as_port *port);
struct as_port_stats as_port_read_stats(const struct as_port *port);
void as_port_clear_stats(struct as_port *port);

bool as_request_start(struct as_request *req);
void as_request_queue(struct as_request *req, u64 now_ns);
void as_request_promote(struct as_request *req, struct as_issuer waiter);
void as_request_end(struct as_request *req);

#endif
