/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A record of the log is a header block and its payload, made durable by one write.
 * Documentation/log-format.rst describes the bytes.
 *
 * The functions here work on a buffer that holds a record from its first byte.
 */
#ifndef AS_RECORD_H
#define AS_RECORD_H

#include "ring.h"

#define AS_RECORD_EXTENTS	252U
#define AS_PAYLOAD_BYTES	((AS_RECORD_BLOCKS - 1) * AS_BLOCK_BYTES)
#define AS_RECORD_REVOCATIONS	8192U

enum as_record_kind {
	AS_RECORD_DATA,		/* sectors of the volume, in the order of the extents */
	AS_RECORD_REVOCATION,
};

struct as_record {
	u64 epoch;
	u64 sequence;
	u64 position;
	u64 payload_checksum;	/* the caller computes and compares it */
	u32 kind;
	u32 count;		/* of extents or revocations */
	u32 payload_bytes;
};

struct as_extent {
	u64 sector;
	u32 sectors;
};

/*
 * Says that a member durably holds newer data for a range than the records up to a
 * certain one.  In the volume, that range is one unit out of every stripe.
 */
struct as_revocation {
	u64 first, last;	/* sectors of the volume */
	u64 up_to;		/* the sequence number of the last record that it overrules */
	u32 unit, members;
	u32 phase;		/* how far the first sector lies into its unit */
};

static inline u32 as_record_blocks(const struct as_record *record)
{
	return 1 + (record->payload_bytes + AS_BLOCK_BYTES - 1) / AS_BLOCK_BYTES;
}

static inline void *as_record_payload(void *buffer)
{
	return (char *)buffer + AS_BLOCK_BYTES;
}

/* Whether one more block fits, even with an extent for each of its sectors. */
static inline bool as_record_has_room(const struct as_record *record)
{
	return record->count + AS_BLOCK_SECTORS <= AS_RECORD_EXTENTS &&
	       record->payload_bytes + AS_BLOCK_BYTES <= AS_PAYLOAD_BYTES;
}

/* To write one, start with zeroes and the kind. */
void as_record_add_data(struct as_record *record, void *buffer, struct as_extent extent,
			const void *data);
void as_record_add_revocation(struct as_record *record, void *buffer,
			      const struct as_revocation *revocation);
void as_record_encode(const struct as_record *record, void *buffer);

/* Whether @buffer begins with a sound header that was written at this very place. */
bool as_record_decode(struct as_record *record, const void *buffer, u64 epoch, u64 position);
struct as_extent as_record_extent(const void *buffer, u32 number);
bool as_record_revocation(const struct as_record *record, const void *buffer, u32 number,
			  struct as_revocation *revocation);

bool as_revocation_covers(const struct as_revocation *revocation, u64 sector);

#endif
