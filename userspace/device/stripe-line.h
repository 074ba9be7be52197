/* SPDX-License-Identifier: GPL-2.0-only */
/* Lines of the targets that lay data out as we do: adaptstripe, striped and linear. */
#ifndef ADAPTSTRIPE_DEVICE_STRIPE_LINE_H
#define ADAPTSTRIPE_DEVICE_STRIPE_LINE_H

#include "device/mapper.h"

struct stripe_line {
	size_t width;
	uint64_t unit;			/* in sectors; 0 for linear */
	struct stripe_leg {
		dev_t dev;
		uint64_t offset;	/* in sectors */
	} *legs;
	const char *arguments;		/* the rest of the line's parameters */
};

/* From a line that the kernel has printed. False for any other target. To be freed either way. */
bool stripe_line_parse(struct stripe_line *stripe, const struct mapper_line *line);
void stripe_line_free(struct stripe_line *stripe);

/* The type of the first line that is none of those, or NULL. */
const char *stripe_table_find_stranger(const struct mapper_table *table);

/* Whether two tables use any of the same sectors. Lines of other targets are not looked at. */
bool stripe_tables_overlap(const struct mapper_table *a, const struct mapper_table *b);

/* The same layout with lines of ours, which all end in @arguments. */
void stripe_table_to_ours(struct mapper_table *to, const struct mapper_table *from,
			  const char *arguments);

/* The same layout with the kernel's own targets. With @by_path, devices are not given by number. */
void stripe_table_to_stock(struct mapper_table *to, const struct mapper_table *from, bool by_path);

#endif
