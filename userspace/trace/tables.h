/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_TABLES_H
#define ADAPTSTRIPE_TRACE_TABLES_H

#include "trace/reader.h"

extern const struct trace_format cloudphysics_format;
extern const struct trace_format spc_format;
extern const struct trace_format msr_format;
extern const struct trace_format blkreplay_format;
extern const struct trace_format alibaba_format;
extern const struct trace_format tencent_format;
extern const struct trace_format disksim_format;

#endif
