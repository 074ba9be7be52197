// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/report.h"
#include "device/bad-sectors.h"

static char *path_of(const struct mapper_info *device)
{
	return format_string("/run/adaptstripe/%s.bad", device->uuid);
}

void bad_sectors_remember(const struct mapper_info *device, const struct gap_list *gaps)
{
	char *path = path_of(device);
	int error = gaps_save(gaps, path);

	if (error)
		note("cannot write %s: %s; status may call the member ok", path, strerror(error));
	free(path);
}

void bad_sectors_forget(const struct mapper_info *device)
{
	char *path = path_of(device);

	unlink(path);
	free(path);
}

static bool has_gap(const struct gap_list *gaps, const char *member)
{
	for (size_t i = 0; i < gaps->count; i++)
		if (!strcmp(gaps->gaps[i].member, member))
			return true;
	return false;
}

void bad_sectors_mark(struct volume *volume)
{
	char *path = path_of(&volume->info);
	struct gap_list gaps = { 0 };
	struct json_object *member;

	gaps_load(&gaps, path);
	for (size_t i = 0; gaps.count && (member = volume_member(volume, i)); i++)
		if (json_count_of(member, "errors") && has_gap(&gaps, json_text_of(member, "path")))
			json_put_text(member, "health", "failing");
	gaps_free(&gaps);
	free(path);
}
