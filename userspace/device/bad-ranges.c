// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/file.h"
#include "device/bad-ranges.h"

#define HEADING "# offset_bytes size_bytes member_offset_bytes member\n"

static uint64_t end_of(const struct bad_range *range)
{
	return range->offset + range->bytes;
}

/* The index of the first range that starts after @offset. */
static size_t index_after(const struct bad_range_list *list, uint64_t offset)
{
	size_t low = 0, high = list->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (list->ranges[middle].offset > offset)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static bool takes_in(const struct bad_range *range, const struct bad_range *next)
{
	if (end_of(range) != next->offset)
		return end_of(range) > next->offset;
	return !strcmp(range->member, next->member) &&
	       range->member_offset + range->bytes == next->member_offset;
}

/* Merges into the range at @index those after it that it reaches. */
static void merge_at(struct bad_range_list *list, size_t index)
{
	struct bad_range *range = &list->ranges[index], *next = range + 1;

	while (index + 1 < list->count && takes_in(range, next)) {
		range->bytes = MAX(end_of(range), end_of(next)) - range->offset;
		free(next->member);
		memmove(next, next + 1, (--list->count - index - 1) * sizeof(*next));
	}
}

void bad_ranges_add(struct bad_range_list *list, const struct bad_range *range)
{
	size_t index = index_after(list, range->offset);

	if (list->count == list->room) {
		list->room = 2 * list->room + 4;
		list->ranges = must(reallocarray(list->ranges, list->room, sizeof(*range)));
	}
	memmove(&list->ranges[index + 1], &list->ranges[index],
		(list->count++ - index) * sizeof(*range));
	list->ranges[index] = *range;
	list->ranges[index].member = must(strdup(range->member));
	merge_at(list, index);
	if (index)
		merge_at(list, index - 1);
}

void bad_ranges_add_all(struct bad_range_list *list, const struct bad_range_list *more)
{
	for (size_t i = 0; i < more->count; i++)
		bad_ranges_add(list, &more->ranges[i]);
}

uint64_t bad_ranges_bytes(const struct bad_range_list *list)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < list->count; i++)
		bytes += list->ranges[i].bytes;
	return bytes;
}

void bad_ranges_free(struct bad_range_list *list)
{
	while (list->count)
		free(list->ranges[--list->count].member);
	free(list->ranges);
	*list = (struct bad_range_list){ 0 };
}

/* Files */

int bad_ranges_load(struct bad_range_list *list, const char *path)
{
	FILE *file = fopen(path, "re");
	char *line = NULL;
	size_t room;
	int error = 0;

	if (!file)
		return errno == ENOENT || errno == ENOTDIR ? 0 : errno;
	while (getline(&line, &room, file) > 0) {
		struct bad_range range = { 0 };

		if (sscanf(line, "%" SCNu64 " %" SCNu64 " %" SCNu64 " %m[^\n]", &range.offset,
			   &range.bytes, &range.member_offset, &range.member) == 4)
			bad_ranges_add(list, &range);
		else if (*line != '#')
			error = EBADMSG;
		free(range.member);
	}
	if (ferror(file))
		error = EIO;
	free(line);
	fclose(file);
	return error;
}

int bad_ranges_save(const struct bad_range_list *list, const char *path)
{
	size_t length;
	char *text;
	FILE *lines = must(open_memstream(&text, &length));
	int error;

	fputs(HEADING, lines);
	for (const struct bad_range *range = list->ranges; range < list->ranges + list->count;
	     range++)
		fprintf(lines, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %s\n", range->offset,
			range->bytes, range->member_offset, range->member);
	fclose(lines);
	error = file_replace(path, must(text), 0644);
	free(text);
	return error;
}

bool bad_ranges_touch(const struct bad_range_list *list, const char *member)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->ranges[i].member, member))
			return true;
	return false;
}
