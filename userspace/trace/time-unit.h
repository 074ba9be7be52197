/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_TIME_UNIT_H
#define ADAPTSTRIPE_TRACE_TIME_UNIT_H

#include "trace/reader.h"

int trace_check_time_unit(const char *name);
double trace_unit_ns(const char *name);
bool trace_is_date(long double seconds);
/* Settles the unit, and turns the sorted requests' times into ns. */
int trace_scale_times(struct trace_reader *reader);

#endif
