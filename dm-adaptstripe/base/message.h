/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What both targets need in order to tell the administrator of something.
 */
#ifndef AS_BASE_MESSAGE_H
#define AS_BASE_MESSAGE_H

#include <linux/device-mapper.h>

#define DM_MSG_PREFIX "adaptstripe"

static inline int as_refuse(struct dm_target *ti, int error, const char *reason)
{
	ti->error = (char *)reason;
	return error;
}

#endif
