/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A pool as its metadata describes it. This layer does no I/O.
 * Documentation/pool-format.rst has the format. All amounts are in bytes.
 */
#ifndef ADAPTSTRIPE_POOL_POOL_H
#define ADAPTSTRIPE_POOL_POOL_H

#include <json.h>
#include <stdbool.h>
#include <uuid.h>

#include "base/number.h"
#include "device/label.h"

#define POOL_MAX_MEMBERS 1024

/* blkid, md and LVM look at both ends of a device. No volume's data lies there. */
#define POOL_FRONT (16 * MIB)
#define POOL_TAIL (4 * MIB)

/* From format 2 on, the end of each metadata copy's room holds this many anchors. */
#define POOL_ANCHORS_PER_COPY 512
#define POOL_ANCHORS (COPY_COUNT * POOL_ANCHORS_PER_COPY)
#define POOL_COPY_ROOM (7 * MIB)

struct pool_member {
	uuid_t uuid;
	uint64_t bytes;
	uint64_t sector_size;
	uint64_t full_stripe;	/* of an md array; otherwise 0 */
	uint64_t seen;		/* it is known to have had this sequence number */
	char last_path[64];	/* to name it while it is missing */
	uuid_t identity;	/* of the device that it was last on: see device/topology.h */
	struct json_object *calibration;	/* see advice/calibration.h; may be NULL */
	struct member_disk *disk;	/* not stored; NULL while it is missing */
};

/* It is labelled like a member, but has no vote, and the pool works without it. */
struct pool_log {
	struct pool_member device;
	bool is_rotational;
	uint64_t write_us;	/* the time of a durable write, when it was added */
};

/* A volume's part of the log. It has none if ->bytes is 0. */
struct ring {
	uint64_t offset, bytes;
};

static inline bool rings_match(struct ring a, struct ring b)
{
	return a.offset == b.offset && a.bytes == b.bytes;
}

struct extent {
	size_t member;
	uint64_t offset;
};

/* One line of a volume's table: @share bytes on each of @width members. */
struct segment {
	uint64_t unit, share;
	size_t width;
	struct extent *extents;
};

struct pool_volume {
	char *name;
	uuid_t uuid;
	uint64_t sector_size;
	uint64_t width;			/* for growth; 0 is all members */
	bool pinned;			/* grows only on the members that it has */
	bool stopped;			/* it was stopped in good order, and has not run since */
	bool blanking;			/* it is being zeroed, and must not start: see blank.h */
	struct json_object *settings;	/* the target's keys, with strings as values */
	struct segment *segments;
	size_t segment_count;

	/*
	 * During a restripe, space that is reserved for it: see restripe-plan.h.
	 * Each is a layout, which is a volume with only its geometry, or NULL.
	 */
	struct pool_volume *goal, *detour;
	uint64_t moves;			/* windows so far, in all restripes */
	bool is_swap;			/* of a goal: only extents differ, and those are in free space */

	uint64_t anchor;		/* its offset on every member, or 0: see anchors.h */
	struct ring ring;
	bool unlogged;			/* the user wants no ring for it */
};

struct pool {
	uint64_t format;
	char *name;
	uuid_t uuid;
	uint64_t sequence;
	uuid_t owner;
	char *owner_name;
	struct pool_member *members;
	size_t member_count;
	struct pool_volume *volumes;
	size_t volume_count;
	struct pool_log *log;	/* may be NULL */
};

struct uuid_text {
	char text[UUID_STR_LEN];
};

struct uuid_text uuid_text(const uuid_t uuid);

/* A pool's name has no '-', so that POOL-VOLUME can be read in only one way. */
bool pool_name_is_valid(const char *name, bool of_pool);
int pool_check_name(const char *name, bool of_pool);

/* Each returns a new, zeroed last element. */
struct pool_member *pool_add_member(struct pool *pool);
struct pool_volume *pool_add_volume(struct pool *pool);
struct segment *volume_add_segment(struct pool_volume *volume, size_t width);

/* A layout with no segments yet, for the sectors of @volume. */
struct pool_volume *pool_layout_new(const struct pool_volume *volume);
void pool_layout_free(struct pool_volume **layout);

void volume_drop_segment(struct pool_volume *volume);
void pool_drop_member(struct pool *pool, size_t index);
void pool_drop_volume(struct pool *pool, struct pool_volume *volume);

/* The volumes lose their rings. */
void pool_drop_log(struct pool *pool);
void pool_free(struct pool *pool);

struct pool_volume *pool_find_volume(const struct pool *pool, const char *name);
struct pool_volume *pool_find_volume_by_uuid(const struct pool *pool, const uuid_t uuid);
struct pool_member *pool_find_member(const struct pool *pool, const uuid_t uuid);

/* The same, or the log's device. */
struct pool_member *pool_find_device(const struct pool *pool, const uuid_t uuid);

/* NULL if the pool has no log, or that is missing. */
static inline struct member_disk *pool_log_disk(const struct pool *pool)
{
	return pool->log ? pool->log->device.disk : NULL;
}

uint64_t pool_volume_bytes(const struct pool_volume *volume);
bool pool_volume_uses(const struct pool_volume *volume, size_t member);

/* The same, or has space reserved there. */
bool pool_volume_claims(const struct pool_volume *volume, size_t member);

#endif
