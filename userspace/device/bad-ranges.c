// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/bad-ranges.h"

#define HEADING "# offset_bytes size_bytes member_offset_bytes member\n"

static uint64_t end_of(const struct gap *gap)
{
	return gap->offset + gap->bytes;
}

/* The index of the first gap that starts after @offset. */
static size_t index_after(const struct gap_list *list, uint64_t offset)
{
	size_t low = 0, high = list->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (list->gaps[middle].offset > offset)
			high = middle;
		else
			low = middle + 1;
	}
	return low;
}

static bool takes_in(const struct gap *gap, const struct gap *next)
{
	if (end_of(gap) != next->offset)
		return end_of(gap) > next->offset;
	return !strcmp(gap->member, next->member) &&
	       gap->member_offset + gap->bytes == next->member_offset;
}

/* Merges into the gap at @index those after it that it reaches. */
static void merge_at(struct gap_list *list, size_t index)
{
	struct gap *gap = &list->gaps[index], *next = gap + 1;

	while (index + 1 < list->count && takes_in(gap, next)) {
		gap->bytes = MAX(end_of(gap), end_of(next)) - gap->offset;
		free(next->member);
		memmove(next, next + 1, (--list->count - index - 1) * sizeof(*next));
	}
}

void gaps_add(struct gap_list *list, const struct gap *gap)
{
	size_t index = index_after(list, gap->offset);

	if (list->count == list->room) {
		list->room = 2 * list->room + 4;
		list->gaps = must(reallocarray(list->gaps, list->room, sizeof(*gap)));
	}
	memmove(&list->gaps[index + 1], &list->gaps[index], (list->count++ - index) * sizeof(*gap));
	list->gaps[index] = *gap;
	list->gaps[index].member = must(strdup(gap->member));
	merge_at(list, index);
	if (index)
		merge_at(list, index - 1);
}

void gaps_add_all(struct gap_list *list, const struct gap_list *more)
{
	for (size_t i = 0; i < more->count; i++)
		gaps_add(list, &more->gaps[i]);
}

uint64_t gaps_bytes(const struct gap_list *list)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < list->count; i++)
		bytes += list->gaps[i].bytes;
	return bytes;
}

void gaps_free(struct gap_list *list)
{
	while (list->count)
		free(list->gaps[--list->count].member);
	free(list->gaps);
	*list = (struct gap_list){ 0 };
}

/* Files */

int gaps_load(struct gap_list *list, const char *path)
{
	FILE *file = fopen(path, "re");
	char *line = NULL;
	size_t room;
	int error = 0;

	if (!file)
		return errno == ENOENT || errno == ENOTDIR ? 0 : errno;
	while (getline(&line, &room, file) > 0) {
		struct gap gap = { 0 };

		if (sscanf(line, "%" SCNu64 " %" SCNu64 " %" SCNu64 " %m[^\n]", &gap.offset,
			   &gap.bytes, &gap.member_offset, &gap.member) == 4)
			gaps_add(list, &gap);
		else if (*line != '#')
			error = EBADMSG;
		free(gap.member);
	}
	if (ferror(file))
		error = EIO;
	free(line);
	fclose(file);
	return error;
}

static int write_file(const struct gap_list *list, const char *path)
{
	FILE *file = fopen(path, "we");
	int error;

	if (!file)
		return errno;
	fputs(HEADING, file);
	for (const struct gap *gap = list->gaps; gap < list->gaps + list->count; gap++)
		fprintf(file, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %s\n", gap->offset, gap->bytes,
			gap->member_offset, gap->member);
	error = fflush(file) || ferror(file) || fsync(fileno(file)) ? errno ?: EIO : 0;
	fclose(file);
	return error;
}

static int sync_folder(const char *path)
{
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int error = fd < 0 || fsync(fd) ? errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

int gaps_save(const struct gap_list *list, const char *path)
{
	char *draft = format_string("%s.new", path), *copy = must(strdup(path));
	char *folder = dirname(copy);
	bool is_new = !mkdir(folder, 0755);
	int error = write_file(list, draft);

	if (!error && rename(draft, path))
		error = errno;
	error = error ?: sync_folder(folder) ?: is_new ? sync_folder(dirname(folder)) : 0;
	free(copy);
	free(draft);
	return error;
}

bool gaps_touch(const struct gap_list *list, const char *member)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->gaps[i].member, member))
			return true;
	return false;
}
