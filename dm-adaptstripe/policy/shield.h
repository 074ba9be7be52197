/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Shields one volume's small requests from another's large ones on a shared
 * disk.  Left alone, the drive stays among the large ones for as long as more
 * of them come, so while a small one waits the drive is given no more.  That
 * runs its queue dry, which costs throughput, so it is rationed.
 */
#ifndef AS_SHIELD_H
#define AS_SHIELD_H

#include "sectors.h"

#define AS_BULK_SECTORS		(128 * AS_SECTORS_PER_KIB)

/* After a small request, its volume counts as present for this long. */
#define AS_SHIELD_MEMORY_NS	1000000000ULL

/* A large request earns 1, and a small one that held large ones up pays this. */
#define AS_SHIELD_PRICE		8
#define AS_SHIELD_SAVINGS	64

struct as_shield {
	u32 volume;	/* of the last small request */
	u64 small_ns;
	int credit;
	int grace;	/* large requests that may still overtake */
};

/* Whether a volume other than @volume has small requests here. */
static inline bool as_shield_is_up(const struct as_shield *shield, u32 volume, u64 now_ns)
{
	return shield->small_ns && shield->volume != volume &&
	       now_ns < shield->small_ns + AS_SHIELD_MEMORY_NS;
}

static inline void as_shield_small_came(struct as_shield *shield, u32 volume, u64 now_ns)
{
	shield->volume = volume;
	shield->small_ns = as_max(shield->small_ns, now_ns);
}

/*
 * A small request is now the only one, with @bulk large ones in the drive.  A
 * deep queue is the dearest to run dry, so first it gets a chance to get through
 * unaided.
 */
static inline void as_shield_wait_begins(struct as_shield *shield, unsigned int bulk)
{
	shield->grace = bulk > 2 ? 2 * (bulk - 2) : 0;
}

static inline bool as_shield_holds(const struct as_shield *shield)
{
	return shield->credit > 0 && !shield->grace;
}

static inline void as_shield_bulk_ended(struct as_shield *shield)
{
	shield->credit += shield->credit < AS_SHIELD_SAVINGS;
	shield->grace -= shield->grace > 0;
}

/* A small request has ended while large ones were queued. */
static inline void as_shield_charge(struct as_shield *shield)
{
	if (shield->credit > 0)
		shield->credit -= AS_SHIELD_PRICE;
}

#endif
