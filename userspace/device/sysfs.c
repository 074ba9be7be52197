// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "base/diag.h"
#include "device/sysfs.h"

char *blockdev_read_line(const char *path)
{
	FILE *file = fopen(path, "re");
	char line[256], *value = NULL;

	if (!file)
		return NULL;
	if (fgets(line, sizeof(line), file))
		value = must(strndup(line, strcspn(line, "\n")));
	fclose(file);
	return value;
}

char *blockdev_attribute(dev_t dev, const char *name)
{
	char *path = format_string("/sys/dev/block/%u:%u/%s", major(dev), minor(dev), name);
	char *value = blockdev_read_line(path);

	free(path);
	return value;
}

bool blockdev_attribute_starts(dev_t dev, const char *name, const char *prefix)
{
	char *value = blockdev_attribute(dev, name);
	bool starts = value && !strncmp(value, prefix, strlen(prefix));

	free(value);
	return starts;
}
