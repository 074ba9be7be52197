/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_FIO_H
#define ADAPTSTRIPE_TRACE_FIO_H

#include "trace/reader.h"

extern const struct trace_format fio_format;

#endif
