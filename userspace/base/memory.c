// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/macros.h"
#include "base/memory.h"
#include "base/number.h"

uint64_t memory_ram_mib(void)
{
	return (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / MIB;
}

/* The number after @key at the start of a line, or @otherwise. */
static uint64_t read_number(const char *folder, const char *name, const char *key,
			    uint64_t otherwise)
{
	char line[256], *end, *path = format_string("%s/%s", folder, name);
	FILE *file = fopen(path, "re");
	uint64_t number = otherwise;

	while (file && fgets(line, sizeof(line), file)) {
		if (strncmp(line, key, strlen(key)))
			continue;
		number = strtoull(line + strlen(key), &end, 10);
		if (end == line + strlen(key))
			number = otherwise;
		break;
	}
	if (file)
		fclose(file);
	free(path);
	return number;
}

static uint64_t left_of(uint64_t limit, uint64_t used)
{
	return limit > used ? limit - used : 0;
}

static uint64_t left_by_rlimit(int resource, const char *key)
{
	struct rlimit limit;

	if (getrlimit(resource, &limit))
		return UINT64_MAX;
	return left_of(limit.rlim_cur, read_number("/proc/self", "status", key, 0) * KIB);
}

/* Every group up to the root has its say. The page cache gives way, so it does not count. */
static uint64_t left_by_group(const char *root, const char *group, const char *limit_file,
			      const char *used_key)
{
	char *folder = format_string("%s%s/", root, group), *slash;
	uint64_t least = UINT64_MAX;

	while ((slash = strrchr(folder + strlen(root), '/'))) {
		uint64_t limit, used;

		*slash = '\0';
		limit = read_number(folder, limit_file, "", UINT64_MAX);
		used = read_number(folder, "memory.stat", used_key, 0);
		least = MIN(least, left_of(limit, used));
	}
	free(folder);
	return least;
}

static uint64_t left_by_groups(void)
{
	FILE *file = fopen("/proc/self/cgroup", "re");
	uint64_t least = UINT64_MAX;
	char line[4096];

	while (file && fgets(line, sizeof(line), file)) {
		const char *old = strstr(line, ":memory:");
		uint64_t left = UINT64_MAX;

		line[strcspn(line, "\n")] = '\0';
		if (!strncmp(line, "0::", 3))
			left = left_by_group("/sys/fs/cgroup", line + 3, "memory.max", "anon ");
		else if (old)
			left = left_by_group("/sys/fs/cgroup/memory", old + strlen(":memory:"),
					     "memory.limit_in_bytes", "total_rss ");
		least = MIN(least, left);
	}
	if (file)
		fclose(file);
	return least;
}

/* The least that the machine, this process's limits and its cgroups leave. */
uint64_t memory_available(void)
{
	const uint64_t left[] = {
		read_number("/proc", "meminfo", "MemAvailable:", SIZE_MAX / KIB) * KIB,
		left_by_rlimit(RLIMIT_AS, "VmSize:"),
		left_by_rlimit(RLIMIT_DATA, "VmData:"),
		left_by_groups(),
	};
	uint64_t least = UINT64_MAX;

	for (size_t i = 0; i < ARRAY_SIZE(left); i++)
		least = MIN(least, left[i]);
	return least;
}
