// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whether the offsets and lengths of a table are in bytes or in sectors, where
 * neither its format nor its headings settle that. Disks take whole sectors, so
 * a column of bytes holds multiples of 512. The converse does not hold: so does
 * a column of sectors, if all requests are large. The manual gives the rules.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "trace/size-unit.h"

#define MAX_UNIT MIB

/* Fewer requests than this are too few for their alignment to be more than chance. */
#define MIN_SAMPLE 20

/* In sectors: a request that is large, one that is rare, and one that hardly occurs. */
#define LARGE_REQUEST (2 * MIB / SECTOR_SIZE)
#define RARE_REQUEST (4 * MIB / SECTOR_SIZE)
#define UNHEARD_OF_REQUEST (16 * MIB / SECTOR_SIZE)
#define UNHEARD_OF_OFFSET (256 * 1024 * GIB / SECTOR_SIZE)

/* What is left to multiply the values by; 0 while it is not known. */
struct scales {
	uint64_t offset, length;
};

static bool parse_unit(const char *text, uint64_t *bytes)
{
	if (!strcasecmp(text, "bytes") || !strcasecmp(text, "byte") || !strcasecmp(text, "B"))
		*bytes = 1;
	else if (!strcasecmp(text, "sectors") || !strcasecmp(text, "sector"))
		*bytes = SECTOR_SIZE;
	else if (parse_size(text, 1, bytes))
		return false;
	return *bytes && *bytes <= MAX_UNIT;
}

int trace_take_size_unit(struct trace_reader *reader, const char *text)
{
	char *second = must(strdup(text)), *first = strsep(&second, ",");
	bool good = parse_unit(first, &reader->table.given_offset) &&
		    parse_unit(second ?: first, &reader->table.given_length);

	free(first);
	if (good)
		return 0;
	return fail(EXIT_USAGE,
		    "size unit '%s' is not bytes, sectors or a size up to 1M, or two of those as in sectors,bytes",
		    text);
}

void size_evidence_add(struct size_evidence *evidence, uint64_t offset, uint64_t length)
{
	uint64_t step = offset - evidence->last_offset;

	if (evidence->count++ && offset > evidence->last_offset) {
		evidence->follow_alike += step == evidence->last_length;
		evidence->follow_offset_coarser += step * SECTOR_SIZE == evidence->last_length;
		evidence->follow_length_coarser += step == evidence->last_length * SECTOR_SIZE;
	}
	evidence->last_offset = offset;
	evidence->last_length = length;

	evidence->odd_offsets += offset % SECTOR_SIZE != 0;
	evidence->odd_lengths += length % SECTOR_SIZE != 0;
	evidence->paged_offsets += offset % 8 == 0;
	evidence->paged_lengths += length % 8 == 0;
	evidence->offset_bits |= offset;
	evidence->furthest = MAX(evidence->furthest, offset);
	evidence->shortest = MIN(evidence->shortest ?: length, length);
	evidence->longest = MAX(evidence->longest, length);
	evidence->length_sum += length;
}

static bool is_few(const struct size_evidence *evidence, size_t part)
{
	return 10 * part < evidence->count;
}

static bool is_most(const struct size_evidence *evidence, size_t part)
{
	return 2 * part > evidence->count;
}

static double mean_length(const struct size_evidence *evidence)
{
	return evidence->length_sum / evidence->count;
}

/* Whether @votes of the requests follow one another, and hardly any do so in another way. */
static bool runs_show(const struct size_evidence *evidence, size_t votes)
{
	size_t all = evidence->follow_alike + evidence->follow_offset_coarser +
		     evidence->follow_length_coarser;

	return votes >= 3 && 20 * votes >= evidence->count && votes > 4 * (all - votes);
}

static uint64_t length_scale(const struct size_evidence *evidence, const struct columns *columns)
{
	const struct column *offset = &columns->of[COLUMN_OFFSET];
	bool usual = columns->of[COLUMN_LENGTH].style == STYLE_SECTORS;
	bool byte_offsets = offset->scale ? offset->scale == 1 :
					    is_few(evidence, evidence->odd_offsets);

	if (evidence->odd_lengths) {
		if (mean_length(evidence) >= LARGE_REQUEST ||
		    (byte_offsets && is_few(evidence, evidence->odd_lengths)))
			return 0;
		return usual || is_most(evidence, evidence->paged_lengths) ? SECTOR_SIZE : 0;
	}
	if (evidence->longest >= UNHEARD_OF_REQUEST ||
	    (evidence->longest > RARE_REQUEST && evidence->shortest < evidence->longest) ||
	    (!offset->scale && byte_offsets && evidence->furthest > UNHEARD_OF_OFFSET))
		return 1;
	if (evidence->longest >= LARGE_REQUEST)
		return !usual && byte_offsets;
	return usual && !byte_offsets ? SECTOR_SIZE : 0;
}

/* @length is the unit of the lengths, in bytes. */
static uint64_t offset_scale(const struct size_evidence *evidence, const struct columns *columns,
			     uint64_t length)
{
	bool usual = columns->of[COLUMN_OFFSET].style == STYLE_SECTORS;
	bool sample = evidence->count >= MIN_SAMPLE;

	if (evidence->odd_offsets) {
		if (length == 1 && is_few(evidence, evidence->odd_offsets))
			return 0;
		return usual || is_most(evidence, evidence->paged_offsets) ? SECTOR_SIZE : 0;
	}
	if (!evidence->furthest)
		return length;
	if (evidence->furthest > UNHEARD_OF_OFFSET)
		return 1;
	if (length != 1)
		return usual && (!sample || evidence->offset_bits % (4 * KIB)) ? SECTOR_SIZE : 0;
	/* Bytes, unless a heading such as LBA says otherwise and large requests explain them. */
	if (!usual || columns->of[COLUMN_LENGTH].style == STYLE_SECTORS)
		return 1;
	return !sample || mean_length(evidence) >= SECTOR_SIZE * SECTOR_SIZE ? SECTOR_SIZE : 0;
}

static struct scales infer(const struct size_evidence *evidence, const struct columns *columns)
{
	uint64_t known_length = columns->of[COLUMN_LENGTH].scale;
	struct scales scales = { !!columns->of[COLUMN_OFFSET].scale, !!known_length };
	bool alike = runs_show(evidence, evidence->follow_alike);

	if (!scales.offset && runs_show(evidence, evidence->follow_offset_coarser))
		return (struct scales){ SECTOR_SIZE, 1 };
	if (!scales.length && runs_show(evidence, evidence->follow_length_coarser))
		return (struct scales){ 1, SECTOR_SIZE };
	if (alike && (scales.offset || scales.length))
		return (struct scales){ 1, 1 };

	scales.length = scales.length ?: length_scale(evidence, columns);
	if (alike) {
		if (!scales.length && !evidence->odd_lengths &&
		    is_most(evidence, evidence->odd_offsets))
			scales.length = SECTOR_SIZE;
		scales.offset = scales.length;
	} else if (scales.length && !scales.offset) {
		scales.offset = offset_scale(evidence, columns, known_length ?: scales.length);
	}
	return scales;
}

static int fail_ambiguous(const struct trace_reader *reader)
{
	const struct size_evidence *evidence = &reader->table.evidence;
	const struct column *of = reader->table.columns.of;

	return fail(EXIT_BAD_INPUT,
		    "%s: its offsets (up to %" PRIu64 ") and lengths (%" PRIu64 " to %" PRIu64 ") do not show whether they are in bytes or in sectors; give --size-unit bytes, sectors, or one for each as in sectors,bytes",
		    reader->trace->path, evidence->furthest / (of[COLUMN_OFFSET].scale ?: 1),
		    evidence->shortest / (of[COLUMN_LENGTH].scale ?: 1),
		    evidence->longest / (of[COLUMN_LENGTH].scale ?: 1));
}

static bool scale_request(struct trace_reader *reader, struct trace_request *request,
			  struct scales scales)
{
	uint64_t length = request->length * scales.length;

	request->offset *= scales.offset;
	request->length = length;
	reader->line = request->line;
	return reader_check_range(reader, request->offset, length);
}

static bool scale_all(struct trace_reader *reader, struct scales scales)
{
	bool good = true;

	for (size_t i = 0; good && i < reader->requests.count; i++)
		good = scale_request(reader, &reader->requests.at[i], scales);
	for (size_t i = 0; good && i < reader->completions.count; i++)
		good = scale_request(reader, &reader->completions.at[i], scales);
	for (size_t i = 0; good && i < reader->volume_count; i++)
		good = scale_request(reader, &reader->volumes[i]->furthest, scales);
	return good;
}

static void remark(struct trace_reader *reader, enum column_kind kind, uint64_t scale)
{
	const struct column *column = &reader->table.columns.of[kind];

	if (!column->scale && (column->style != STYLE_SECTORS || scale == 1))
		reader_remark(reader, "taking %s in %s, as their values show; --size-unit overrides",
			      kind == COLUMN_OFFSET ? "offsets" : "lengths",
			      scale == 1 ? "bytes" : "sectors");
}

/* A column that should hold bytes, and mostly holds less than a sector, does not. */
static bool is_too_short_for_bytes(const struct size_evidence *evidence)
{
	return evidence->count >= MIN_SAMPLE && is_most(evidence, evidence->odd_lengths) &&
	       mean_length(evidence) < SECTOR_SIZE;
}

int trace_scale_sizes(struct trace_reader *reader)
{
	const struct size_evidence *evidence = &reader->table.evidence;
	const struct columns *columns = &reader->table.columns;
	struct scales scales;

	if (reader->options->size_unit && !columns->least)
		return fail(EXIT_USAGE, "%s is %s, which has units of its own; leave out --size-unit",
			    reader->trace->path, reader->trace->format);
	if (reader->options->size_unit || !evidence->count)
		return 0;

	scales = infer(evidence, columns);
	if (!scales.offset || !scales.length ||
	    (scales.length == 1 && is_too_short_for_bytes(evidence)))
		return fail_ambiguous(reader);
	remark(reader, COLUMN_OFFSET, scales.offset);
	remark(reader, COLUMN_LENGTH, scales.length);
	if (scales.offset == 1 && scales.length == 1)
		return 0;
	return scale_all(reader, scales) ? 0 : reader_fail(reader);
}
