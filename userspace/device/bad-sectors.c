// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/bad-sectors.h"

static char *path_of(const struct mapper_info *device)
{
	return format_string("/run/adaptstripe/%s.bad", device->uuid);
}

void bad_sectors_remember(const struct mapper_info *device, const struct bad_range_list *ranges)
{
	char *path = path_of(device);
	int error = bad_ranges_save(ranges, path);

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

void bad_sectors_recall(const struct mapper_info *device, struct bad_range_list *ranges)
{
	char *path = path_of(device);

	bad_ranges_load(ranges, path);
	free(path);
}
