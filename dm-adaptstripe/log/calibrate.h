/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Measures a rotating log device for policy/skip.h, by some twenty small writes to the
 * start of the ring.  The log must be closed.
 */
#ifndef AS_LOG_CALIBRATE_H
#define AS_LOG_CALIBRATE_H

#include "log/device.h"
#include "policy/skip.h"

int as_calibrate(struct as_log_device *device, const struct as_ring *ring,
		 struct as_skipper *skipper);

#endif
