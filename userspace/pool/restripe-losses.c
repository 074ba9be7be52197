// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/diag.h"
#include "base/report.h"
#include "pool/restripe-losses.h"

#define STATE_DIR "/var/lib/adaptstripe"

int losses_open(struct losses *losses, const struct pool *pool, const struct pool_volume *volume)
{
	int error;

	*losses = (struct losses){
		.name = format_string("%s/%s", pool->name, volume->name),
		.path = format_string("%s/%s.lost", STATE_DIR, uuid_text(volume->uuid).text),
		.is_saved = true,
	};
	error = bad_ranges_load(&losses->list, losses->path);
	if (!error)
		return 0;
	return fail(EXIT_BAD_INPUT,
		    "cannot read %s, the list of what %s has lost: %s; move it aside to go on",
		    losses->path, losses->name, strerror(error));
}

void losses_free(struct losses *losses)
{
	bad_ranges_free(&losses->list);
	free(losses->name);
	free(losses->path);
}

void losses_note_range(const char *volume, const struct bad_range *range)
{
	note("%s cannot read %" PRIu64 " bytes at its sector %" PRIu64 ", which are at offset %" PRIu64 " of %s",
	     range->member, range->bytes, range->member_offset / SECTOR_SIZE, range->offset,
	     volume);
}

void losses_record(struct losses *losses, const struct bad_range_list *ranges)
{
	int error;

	if (!ranges->count)
		return;
	bad_ranges_add_all(&losses->list, ranges);
	error = bad_ranges_save(&losses->list, losses->path);
	losses->is_saved = !error;
	if (!error)
		return;
	note("cannot write %s: %s; keep these lines, which are the only record of what is lost",
	     losses->path, strerror(error));
	for (size_t i = 0; i < ranges->count; i++)
		losses_note_range(losses->name, &ranges->ranges[i]);
}

void losses_note_so_far(const struct losses *losses)
{
	if (losses->list.count)
		note("so far %s of %s could not be read, and became zeroes; the list is %s%s",
		     human_size(bad_ranges_bytes(&losses->list)).text, losses->name,
		     losses->is_saved ? "in " : "above", losses->is_saved ? losses->path : "");
}

static void put_ranges(const struct bad_range_list *list, struct json_object *object)
{
	struct json_object *array;

	json_put_count(object, "lost_bytes", bad_ranges_bytes(list));
	array = json_put_array(object, "lost");
	for (size_t i = 0; i < list->count; i++) {
		struct json_object *range = json_append_object(array);

		json_put_count(range, "offset_bytes", list->ranges[i].offset);
		json_put_count(range, "size_bytes", list->ranges[i].bytes);
		json_put_text(range, "member", list->ranges[i].member);
		json_put_count(range, "member_offset_bytes", list->ranges[i].member_offset);
	}
}

static void print_ranges(const struct bad_range_list *list)
{
	static const char *const headings[] = {
		">VOLUME OFFSET", ">BYTES", "MEMBER", ">MEMBER SECTOR", NULL
	};
	struct libscols_table *table = table_new(headings);

	for (size_t i = 0; i < list->count; i++) {
		struct libscols_line *row = table_add_row(table);

		table_add_cell(row, "%" PRIu64, list->ranges[i].offset);
		table_add_cell(row, "%" PRIu64, list->ranges[i].bytes);
		table_add_cell(row, "%s", list->ranges[i].member);
		table_add_cell(row, "%" PRIu64, list->ranges[i].member_offset / SECTOR_SIZE);
	}
	table_print(table);
}

void losses_report(const struct losses *losses, struct json_object *object)
{
	if (object) {
		put_ranges(&losses->list, object);
	} else if (losses->list.count) {
		printf("Lost %s that could not be read. Until they are written, these bytes read as zeroes:\n",
		       human_size(bad_ranges_bytes(&losses->list)).text);
		print_ranges(&losses->list);
	}
}

void losses_retire(const struct losses *losses)
{
	time_t now = time(NULL);
	char date[32], *kept;

	/* A report that did not get out is made again by the next command. */
	if (!losses->list.count || fflush(stdout) || ferror(stdout))
		return;
	strftime(date, sizeof(date), "%Y%m%dT%H%M%SZ", gmtime(&now));
	kept = format_string("%s.%s", losses->path, date);
	if (!rename(losses->path, kept) && losses->is_saved)
		note("the list of what %s has lost is kept in %s", losses->name, kept);
	free(kept);
}
