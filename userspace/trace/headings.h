/* SPDX-License-Identifier: GPL-2.0-only */
/* What the heading of a column says: a name, and perhaps a unit, as in "Offset (bytes)". */
#ifndef ADAPTSTRIPE_TRACE_HEADINGS_H
#define ADAPTSTRIPE_TRACE_HEADINGS_H

#include "trace/reader.h"

struct heading {
	enum column_kind kind;	/* COLUMN_NONE if the name is not known */
	struct column column;	/* without a position */
	size_t rank;		/* of two of a kind, the lower is the clearer */
};

struct heading heading_parse(const char *text);

#endif
