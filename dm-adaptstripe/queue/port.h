/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A port is one user's connection to a disk: its settings, its statistics, and what it
 * may ask about that disk.
 */
#ifndef AS_QUEUE_PORT_H
#define AS_QUEUE_PORT_H

#include "queue/request.h"

int as_port_open(struct as_port *port, struct block_device *bdev, dev_t origin,
		 const struct as_waiting *waiting);
void as_port_close(struct as_port *port);
void as_port_configure(struct as_port *port, const struct as_settings *settings);
bool as_port_idle(const struct as_port *port);
bool as_port_has_time(struct as_port *port);
bool as_port_in_demand(const struct as_port *port);
bool as_port_is_unwanted(const struct as_port *port);
struct as_issuer as_port_identify(struct as_port *port, struct bio *bio);
bool as_port_limits(struct as_port *port, struct as_issuer issuer, int direction);
void as_port_cancel(struct as_port *port, enum as_class class, struct bio_list *cancelled);
u32 as_port_access_ns(const struct as_port *port);
u64 as_port_busy_ns(const struct as_port *port);
u32 as_port_rate(const struct as_port *port);
u32 as_port_seek_sectors(const struct as_port *port);
struct as_port_stats as_port_read_stats(const struct as_port *port);
void as_port_clear_stats(struct as_port *port);

#endif
