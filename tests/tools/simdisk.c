// SPDX-License-Identifier: GPL-2.0-only
/*
 * The controls of the emulated disks.  A disk is given by its path in /dev.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "simdisk.h"

void simdisk_tell(const char *command)
{
	int fd = open("/proc/simdisk/control", O_WRONLY);

	if (fd < 0 || write(fd, command, strlen(command)) < 0)
		err(2, "simdisk: %s", command);
	close(fd);
}

void simdisk_set(const char *path, const char *options)
{
	char command[128];

	snprintf(command, sizeof(command), "set %s %s", basename(path), options);
	simdisk_tell(command);
}

static unsigned long value_of(const char *stats, const char *key)
{
	const char *word = strstr(stats, key);

	if (!word)
		errx(2, "simdisk: no counter '%s'", key);
	return strtoul(word + strlen(key), NULL, 10);
}

/* The writes and flushes that have arrived. */
unsigned long simdisk_changes(const char *path)
{
	char file[64], stats[1024] = "";
	int fd;

	snprintf(file, sizeof(file), "/proc/simdisk/%s/stats", basename(path));
	fd = open(file, O_RDONLY);
	if (fd < 0 || read(fd, stats, sizeof(stats) - 1) < 0)
		err(2, "%s", file);
	close(fd);
	return value_of(stats, " writes=") + value_of(stats, " flushes=");
}
