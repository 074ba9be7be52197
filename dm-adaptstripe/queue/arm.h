/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The requests that compete for one disk's arm.  This layer chooses among them;
 * it takes no lock and submits nothing.  Only disk.c and port.c use it.
 */
#ifndef AS_ARM_H
#define AS_ARM_H

#include "policy/asatf.h"
#include "policy/shield.h"
#include "queue/request.h"

/* How long urgent destages may go without a turn. */
#define AS_URGENT_PATIENCE_NS	(30 * NSEC_PER_MSEC)

struct as_lane {
	struct rb_root by_position;	/* without the requests of fifo ports */
	struct list_head by_age;
	unsigned int in_flight;
	unsigned int slots, sectors;	/* of those */
	unsigned int turn;		/* requests that may go before demand */
	u64 served_ns;
};

struct as_arm {
	struct as_lane lanes[AS_CLASSES];
	struct list_head destaging;	/* ports with queued destages */
	struct list_head started;
	unsigned int queued, in_flight, slots;
	u64 demand_ns;			/* when demand was last seen */
	bool demand_is_owed;		/* none has gone since the last turn began */

	struct as_shield shield;

	/* The request dispatched last. */
	sector_t head;
	enum as_class head_class;
	unsigned int head_slot_sectors;

	/* Only a request that found the disk idle shows a true access time. */
	struct as_curve curve;
	u32 seek_sectors;		/* from the curve; read without the lock */
	struct as_request *sample;
	sector_t rest;			/* where the last completion left the arm */
	u64 rest_ns;			/* and when */
};

void as_arm_init(struct as_arm *arm, sector_t sectors);
bool as_arm_expects_demand(const struct as_arm *arm, u64 now_ns);
bool as_arm_is_unwanted(const struct as_arm *arm, u64 now_ns);
void as_arm_add(struct as_arm *arm, struct as_request *req);
void as_arm_remove(struct as_arm *arm, struct as_request *req);
struct as_request *as_arm_next(struct as_arm *arm, u64 now_ns);
bool as_arm_start_or_add(struct as_arm *arm, struct as_request *req, u64 now_ns);
void as_arm_abandon(struct as_arm *arm, struct as_request *req);
void as_arm_ended(struct as_arm *arm, struct as_request *req, u64 now_ns);

#endif
