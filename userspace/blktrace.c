// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "blktrace.h"
#include "diag.h"

#define PER_CPU ".blktrace."

/* Only a regular file can be looked at without using it up. */
static bool is_binary(const char *path)
{
	struct stat file;
	char magic[4];
	bool is;
	int fd;

	if (stat(path, &file) || !S_ISREG(file.st_mode))
		return false;
	/* That of a CPU which saw nothing is empty. */
	if (!file.st_size)
		return strstr(basename(path), PER_CPU);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	is = read(fd, magic, 4) == 4 &&
	     (!memcmp(magic, "\x07tae", 4) || !memcmp(magic, "eat\x07", 4));
	close(fd);
	return is;
}

static int run_blkparse(const char *path, int out)
{
	char *folder = must(strdup(path)), *slash = strrchr(folder, '/');
	char *name = slash ? slash + 1 : folder, *suffix = strstr(name, PER_CPU);
	char *argv[7] = { "blkparse", "-q", "-i", "-" };
	posix_spawn_file_actions_t files;
	int error, status;
	pid_t child;

	if (suffix) {
		*suffix = '\0';
		argv[3] = name;
	}
	if (suffix && slash) {
		*slash = '\0';
		argv[4] = "-D";
		argv[5] = *folder ? folder : "/";
	}
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDIN_FILENO, path, O_RDONLY, 0);
	posix_spawn_file_actions_adddup2(&files, out, STDOUT_FILENO);
	error = posix_spawnp(&child, *argv, &files, NULL, argv, environ);
	posix_spawn_file_actions_destroy(&files);
	free(folder);

	if (error)
		return fail(EXIT_UNAVAILABLE,
			    "%s is binary blktrace output, and blkparse cannot be run (%s); install blktrace",
			    path, strerror(error));
	if (waitpid(child, &status, 0) != child || status)
		return fail(EXIT_BAD_INPUT, "%s: blkparse cannot read it", path);
	return 0;
}

int blktrace_convert(const char *path, int *fd)
{
	int r;

	*fd = -1;
	if (!is_binary(path))
		return 0;
	*fd = memfd_create("blkparse", MFD_CLOEXEC);
	if (*fd < 0)
		return fail(EXIT_FAILED, "cannot make a file in memory: %s", strerror(errno));
	r = run_blkparse(path, *fd);
	if (r)
		close(*fd);
	else
		lseek(*fd, 0, SEEK_SET);
	return r;
}
