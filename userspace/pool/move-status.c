// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/number.h"
#include "device/blockdev.h"
#include "pool/move-status.h"
#include "pool/table.h"

/* SECTOR,SECTORS,MAJOR:MINOR,MEMBER_SECTOR */
static void parse_range(struct bad_range_list *ranges, uint64_t line_start, const char *value)
{
	uint64_t sector, sectors, member_sector;
	char number[32], *member;

	if (sscanf(value, "%" SCNu64 ",%" SCNu64 ",%31[^,],%" SCNu64, &sector, &sectors, number,
		   &member_sector) != 4)
		return;
	member = blockdev_path(number);
	bad_ranges_add(ranges, &(struct bad_range){ (line_start + sector) * SECTOR_SIZE,
		       sectors * SECTOR_SIZE,
					    member, member_sector * SECTOR_SIZE });
	free(member);
}

void move_status_parse(struct move_status *status, const struct mapper_line *line)
{
	char *copy, *words;

	*status = (struct move_status){ 0 };
	if (!line || strcmp(line->type, MOVE_TARGET_NAME))
		return;

	copy = must(strdup(line->params));
	for (words = copy; words;) {
		char *value = strsep(&words, " "), *key = strsep(&value, "=");

		if (!value)
			continue;
		if (!strcmp(key, "state"))
			snprintf(status->state, sizeof(status->state), "%s", value);
		else if (!strcmp(key, "copied_bytes"))
			parse_count(value, &status->copied_bytes);
		else if (!strcmp(key, "unreadable_bytes"))
			status->knows_ranges = true;
		else if (!strcmp(key, "failed_dev") && !status->culprit)
			status->culprit = blockdev_path(value);
		else if (!strcmp(key, "gap"))
			parse_range(&status->ranges, line->start, value);
	}
	free(copy);
}

void move_status_free(struct move_status *status)
{
	free(status->culprit);
	bad_ranges_free(&status->ranges);
}
