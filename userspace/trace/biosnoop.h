/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_BIOSNOOP_H
#define ADAPTSTRIPE_TRACE_BIOSNOOP_H

#include "trace/reader.h"

extern const struct trace_format biosnoop_format;

#endif
