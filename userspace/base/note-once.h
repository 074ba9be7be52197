/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_NOTE_ONCE_H
#define ADAPTSTRIPE_NOTE_ONCE_H

#include "base/macros.h"

/* note() for what a command that scans again and again would find each time. */
__printf(1, 2) void note_once(const char *format, ...);

#endif
