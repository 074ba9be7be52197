// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/file.h"

char *file_read(const char *path)
{
	FILE *file = fopen(path, "re");
	char *text = NULL;
	ssize_t length;
	size_t room;
	int error;

	if (!file)
		return NULL;
	length = getdelim(&text, &room, '\0', file);
	error = ferror(file) ? errno : length > 0 && !text[length - 1] ? EILSEQ : 0;
	fclose(file);
	if (length > 0 && !error)
		return text;
	free(text);
	errno = error;
	return error ? NULL : must(strdup(""));
}

static int sync_folder_of(const char *path)
{
	char *copy = must(strdup(path));
	int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int error = fd < 0 || fsync(fd) ? errno : 0;

	if (fd >= 0)
		close(fd);
	free(copy);
	return error;
}

static int make_folder_of(const char *path)
{
	char *copy = must(strdup(path)), *folder = dirname(copy);
	int error = 0;

	if (access(folder, F_OK) && errno == ENOENT)
		error = make_folder_of(folder) ?: (mkdir(folder, 0755) && errno != EEXIST ? errno :
						   sync_folder_of(folder));
	free(copy);
	return error;
}

static int write_draft(const char *path, const char *text, mode_t mode)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, mode);
	int error = fd < 0 || dprintf(fd, "%s", text) < 0 || fsync(fd) ? errno : 0;

	if (fd >= 0)
		close(fd);
	return error;
}

int file_replace(const char *path, const char *text, mode_t mode)
{
	char *draft = format_string("%s.new", path);
	int error = make_folder_of(path) ?: write_draft(draft, text, mode);

	if (!error && rename(draft, path))
		error = errno;
	if (error)
		unlink(draft);
	free(draft);
	return error ?: sync_folder_of(path);
}
