/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The adaptmove target's table line, messages and status.
 */
#ifndef AS_MOVE_TARGET_H
#define AS_MOVE_TARGET_H

#include <linux/device-mapper.h>

extern struct target_type as_move_target;

#endif
