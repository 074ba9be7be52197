// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "base/diag.h"
#include "device/blockdev.h"
#include "device/stable-name.h"
#include "device/stripe-line.h"
#include "device/volume.h"

/* On a single member, the unit only says where requests are cut. */
#define LINEAR_UNIT (512 * KIB / SECTOR_SIZE)

bool stripe_line_parse(struct stripe_line *stripe, const struct mapper_line *line)
{
	const char *words = line->params;
	unsigned int high, low;
	int used = 0;

	*stripe = (struct stripe_line){ .width = 1 };
	if (!strcmp(line->type, TARGET_NAME) || !strcmp(line->type, "striped")) {
		if (sscanf(words, "%zu %" SCNu64 "%n", &stripe->width, &stripe->unit, &used) != 2 ||
		    !stripe->width || stripe->width > strlen(words))
			return false;
	} else if (strcmp(line->type, "linear")) {
		return false;
	}

	stripe->legs = must(calloc(stripe->width, sizeof(*stripe->legs)));
	for (struct stripe_leg *leg = stripe->legs; leg < stripe->legs + stripe->width; leg++) {
		words += used;
		if (sscanf(words, " %u:%u %" SCNu64 "%n", &high, &low, &leg->offset, &used) != 3)
			return false;
		leg->dev = makedev(high, low);
	}
	stripe->arguments = words + used + !!words[used];
	return true;
}

void stripe_line_free(struct stripe_line *stripe)
{
	free(stripe->legs);
}

const char *stripe_table_find_stranger(const struct mapper_table *table)
{
	const char *type = NULL;

	for (size_t i = 0; i < table->count && !type; i++) {
		struct stripe_line stripe;

		if (!stripe_line_parse(&stripe, &table->lines[i]))
			type = table->lines[i].type;
		stripe_line_free(&stripe);
	}
	return type;
}

static bool overlaps_table(const struct stripe_leg *leg, uint64_t sectors,
			   const struct mapper_table *table)
{
	bool overlaps = false;

	for (size_t i = 0; i < table->count && !overlaps; i++) {
		struct stripe_line other;
		size_t width = stripe_line_parse(&other, &table->lines[i]) ? other.width : 0;

		for (size_t j = 0; j < width; j++)
			overlaps |= other.legs[j].dev == leg->dev &&
				    other.legs[j].offset < leg->offset + sectors &&
				    leg->offset < other.legs[j].offset + table->lines[i].length / width;
		stripe_line_free(&other);
	}
	return overlaps;
}

bool stripe_tables_overlap(const struct mapper_table *a, const struct mapper_table *b)
{
	bool overlap = false;

	for (size_t i = 0; i < a->count && !overlap; i++) {
		struct stripe_line stripe;
		size_t width = stripe_line_parse(&stripe, &a->lines[i]) ? stripe.width : 0;

		for (size_t j = 0; j < width && !overlap; j++)
			overlap = overlaps_table(&stripe.legs[j], a->lines[i].length / width, b);
		stripe_line_free(&stripe);
	}
	return overlap;
}

/* Writing lines */

struct form {
	const char *type;
	const char *arguments;	/* may be NULL */
	bool by_path;
};

static void add_line(struct mapper_table *table, uint64_t start, uint64_t length,
		     const struct stripe_line *stripe, struct form form)
{
	size_t size;
	char *params;
	FILE *words = must(open_memstream(&params, &size));

	if (stripe->unit)
		fprintf(words, "%zu %" PRIu64 " ", stripe->width, stripe->unit);
	for (const struct stripe_leg *leg = stripe->legs; leg < stripe->legs + stripe->width; leg++) {
		char *name = form.by_path ? stable_name(leg->dev) ?: blockdev_node(leg->dev) : NULL;

		fputs(leg == stripe->legs ? "" : " ", words);
		if (name && !strpbrk(name, " \t\\"))
			fputs(name, words);
		else
			fprintf(words, "%u:%u", major(leg->dev), minor(leg->dev));
		fprintf(words, " %" PRIu64, leg->offset);
		free(name);
	}
	if (form.arguments)
		fprintf(words, " %s", form.arguments);
	fclose(words);
	if (length)
		mapper_table_add(table, start, length, form.type, must(params));
	free(params);
}

/* A line of ours holds whole units, so what is left of a linear one gets a line of its own. */
static void add_linear_as_ours(struct mapper_table *to, const struct mapper_line *line,
			       struct stripe_line *stripe, struct form form)
{
	uint64_t tail = line->length % LINEAR_UNIT, body = line->length - tail;

	stripe->unit = LINEAR_UNIT;
	add_line(to, line->start, body, stripe, form);
	stripe->unit = tail & -tail;
	stripe->legs[0].offset += body;
	add_line(to, line->start + body, tail, stripe, form);
}

void stripe_table_to_ours(struct mapper_table *to, const struct mapper_table *from,
			  const char *arguments)
{
	struct form form = { .type = TARGET_NAME, .arguments = arguments };

	*to = (struct mapper_table){ 0 };
	for (const struct mapper_line *line = from->lines; line < from->lines + from->count; line++) {
		struct stripe_line stripe;

		stripe_line_parse(&stripe, line);
		if (stripe.unit)
			add_line(to, line->start, line->length, &stripe, form);
		else
			add_linear_as_ours(to, line, &stripe, form);
		stripe_line_free(&stripe);
	}
}

void stripe_table_to_stock(struct mapper_table *to, const struct mapper_table *from, bool by_path)
{
	struct stripe_leg linear_end = { 0 };

	*to = (struct mapper_table){ 0 };
	for (const struct mapper_line *line = from->lines; line < from->lines + from->count; line++) {
		struct stripe_line stripe;
		struct stripe_leg *leg;

		stripe_line_parse(&stripe, line);
		leg = stripe.legs;
		if (stripe.width == 1)
			stripe.unit = 0;
		if (!stripe.unit && leg->dev == linear_end.dev && leg->offset == linear_end.offset)
			to->lines[to->count - 1].length += line->length;
		else
			add_line(to, line->start, line->length, &stripe, (struct form){
				.type = stripe.unit ? "striped" : "linear", .by_path = by_path,
			});
		linear_end = (struct stripe_leg){ stripe.unit ? 0 : leg->dev, leg->offset + line->length };
		stripe_line_free(&stripe);
	}
}
