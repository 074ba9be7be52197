/* SPDX-License-Identifier: GPL-2.0-only */
/* The event for each request that goes to a disk.  Sectors are the whole disk's. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM adaptstripe

#if !defined(AS_QUEUE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define AS_QUEUE_TRACE_H

#include <linux/tracepoint.h>

#include "queue/request.h"

TRACE_DEFINE_ENUM(AS_DEMAND);
TRACE_DEFINE_ENUM(AS_BULK);
TRACE_DEFINE_ENUM(AS_DESTAGE);
TRACE_DEFINE_ENUM(AS_SPECULATION);
TRACE_DEFINE_ENUM(AS_IDLE);

TRACE_EVENT(adaptstripe_dispatch,
	TP_PROTO(dev_t dev, const struct as_request *req, sector_t from, u64 wait_ns),
	TP_ARGS(dev, req, from, wait_ns),
	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(sector_t, sector)
		__field(unsigned int, sectors)
		__field(unsigned int, class)
		__field(sector_t, head)
		__field(u64, wait_ns)
	),
	TP_fast_assign(
		__entry->dev = dev;
		__entry->sector = req->position;
		__entry->sectors = req->sectors;
		__entry->class = req->class;
		__entry->head = from;
		__entry->wait_ns = wait_ns;
	),
	TP_printk("%d,%d %llu + %u %s head=%llu wait_ns=%llu",
		  MAJOR(__entry->dev), MINOR(__entry->dev),
		  __entry->sector, __entry->sectors,
		  __print_symbolic(__entry->class, { AS_DEMAND, "demand" },
				   { AS_BULK, "bulk" }, { AS_DESTAGE, "destage" },
				   { AS_SPECULATION, "speculation" }, { AS_IDLE, "idle" }),
		  __entry->head, __entry->wait_ns)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH queue
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
