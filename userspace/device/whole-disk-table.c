// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <uuid.h>

#include "base/diag.h"
#include "base/number.h"
#include "device/volume.h"
#include "device/whole-disk-table.h"

int whole_disk_table_measure(const struct blockdev *members, size_t count, uint64_t unit,
			     uint64_t *each)
{
	*each = UINT64_MAX;
	for (size_t i = 0; i < count; i++) {
		const struct blockdev *member = &members[i];
		/* A lone member is used to its last sector: it may hold a file system. */
		uint64_t grain = count == 1 ? member->sector_size : unit;

		if (!unit || unit % member->sector_size)
			return fail(EXIT_USAGE,
				    "a unit of %" PRIu64 " bytes is not one or more of the %u-byte sectors of %s",
				    unit, member->sector_size, member->path);
		if (member->read_only)
			return fail(EXIT_BAD_INPUT, "%s is read-only", member->path);
		if (member->bytes < grain)
			return fail(EXIT_BAD_INPUT, "%s holds %s, less than one unit of %s",
				    member->path, human_size(member->bytes).text,
				    human_size(unit).text);
		*each = MIN(*each, member->bytes - member->bytes % grain);
	}
	return 0;
}

static void add_line(struct mapper_table *table, const struct blockdev *members, size_t count,
		     uint64_t unit, uint64_t from, uint64_t to, const char *settings)
{
	size_t length;
	char *params;
	FILE *line;

	if (from == to)
		return;
	line = must(open_memstream(&params, &length));
	fprintf(line, "%zu %" PRIu64, count, unit / SECTOR_SIZE);
	for (size_t i = 0; i < count; i++)
		fprintf(line, " %u:%u %" PRIu64, major(members[i].dev), minor(members[i].dev),
			from / SECTOR_SIZE);
	fprintf(line, " %s", settings);
	fclose(line);
	mapper_table_add(table, from / SECTOR_SIZE * count, (to - from) / SECTOR_SIZE * count,
			 TARGET_NAME, must(params));
	free(params);
}

void whole_disk_table_build(struct mapper_table *table, const struct blockdev *members,
			    size_t count,
			    uint64_t unit, uint64_t each, const char *settings)
{
	uint64_t tail = each % unit, bits = tail | unit;

	add_line(table, members, count, unit, 0, each - tail, settings);
	/*
	 * A line holds whole units, so a tail gets its own. The largest power
	 * of two in both keeps the volume's I/O hints those of the main line.
	 */
	add_line(table, members, count, bits & -bits, each - tail, each, settings);
}

int whole_disk_check_no_pool(const struct blockdev *members, size_t count)
{
	int r = 0;

	for (size_t i = 0; i < count && !r; i++) {
		char *trace = blockdev_pool_trace(&members[i]);

		if (trace)
			r = fail(EXIT_UNCONFIRMED,
				 "%s holds %s, and was not mapped; with --force, writing to the volume would destroy that",
				 members[i].path, trace);
		free(trace);
	}
	return r;
}

int whole_disk_create(const char *name, const struct mapper_table *table)
{
	char uuid[64] = MAPPED_UUID_PREFIX;
	uuid_t random;

	uuid_generate(random);
	uuid_unparse_lower(random, uuid + strlen(uuid));
	return mapper_create(name, uuid, table);
}
