/* SPDX-License-Identifier: GPL-2.0-only */
/* Devices whose size or sectors are no longer what their pool has recorded. No I/O. */
#ifndef ADAPTSTRIPE_POOL_GEOMETRY_H
#define ADAPTSTRIPE_POOL_GEOMETRY_H

#include "pool/member-disk.h"

/* Why @disk cannot be @member or the log, as a phrase that follows its path. To be freed; or NULL. */
char *geometry_objection(const struct pool *pool, const struct pool_member *member,
			 const struct member_disk *disk);
bool geometry_fits(const struct pool *pool, const struct pool_member *member,
		   const struct member_disk *disk);

/* Makes the record suit member->disk, which fits. A member only grows when that is asked for. */
void geometry_adopt(const struct pool *pool, struct pool_member *member);

/* The bytes that the member's device has beyond its record, if they are worth having. */
uint64_t geometry_spare_bytes(const struct pool_member *member);

/* Names the command that takes those up, if any device has some. */
void geometry_note_spare(const struct pool *pool);

#endif
