// SPDX-License-Identifier: GPL-2.0-only
/*
 * libarchive does the unpacking, but it never checks the CRC of gzip data, and
 * would pass off a damaged file as another trace. So the bytes first go through
 * zlib, which takes off gzip and lets anything else through.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/clock.h"
#include "base/diag.h"
#include "base/number.h"
#include "base/progress.h"
#include "trace/libarchive.h"
#include "trace/source.h"

#define CHUNK 65536

struct source {
	const char *path;
	gzFile file;
	struct archive *archive;
	struct progress progress;
	int failure;		/* the exit code of one that is already explained */
	bool ended;

	char packed[CHUNK];
	char bytes[CHUNK];
	size_t next, end;
};

static la_ssize_t read_packed(struct archive *archive __always_unused, void *context,
			      const void **buffer)
{
	struct source *source = context;
	int got, error = Z_OK;

	if (source->failure)
		return ARCHIVE_FATAL;
	got = gzread(source->file, source->packed, CHUNK);
	if (got <= 0)
		gzerror(source->file, &error);
	if (error == Z_ERRNO)
		source->failure = fail(EXIT_BAD_INPUT, "cannot read %s: %s", source->path,
				       strerror(errno));
	else if (error != Z_OK)
		source->failure = fail(EXIT_BAD_INPUT, "%s: the gzip data is %s", source->path,
				       error == Z_BUF_ERROR ? "cut short" : "damaged");
	if (source->progress.total)
		progress_update(&source->progress, gzoffset(source->file) / MIB, clock_ns());
	*buffer = source->packed;
	return source->failure ? ARCHIVE_FATAL : got;
}

static int fail_archive(struct source *source)
{
	return source->failure ?:
	       fail(EXIT_BAD_INPUT, "%s: the packed data is damaged or cut short (%s)",
		    source->path, libarchive.error_string(source->archive) ?: "no reason given");
}

/* Goes on to the archive's next regular file, if it has one. */
static int next_file(struct source *source, struct archive_entry **entry)
{
	int r;

	do {
		r = libarchive.read_next_header(source->archive, entry);
	} while ((r == ARCHIVE_OK || r == ARCHIVE_WARN) &&
		 libarchive.entry_filetype(*entry) != AE_IFREG);
	if (r == ARCHIVE_EOF)
		*entry = NULL;
	return r < ARCHIVE_WARN || r == ARCHIVE_RETRY ? fail_archive(source) : source->failure;
}

/* An archive ends before its file does, and gzip's CRC comes last of all. */
static int check_end(struct source *source)
{
	struct archive_entry *entry;
	const void *rest;
	int r = next_file(source, &entry);

	if (!r && entry)
		return fail(EXIT_BAD_INPUT,
			    "%s holds more than one file, '%s' among them; unpack it first",
			    source->path, libarchive.entry_pathname(entry) ?: "?");
	while (!r && read_packed(NULL, source, &rest) > 0)
		;
	return r ?: source->failure;
}

static int fill(struct source *source)
{
	source->next = 0;
	source->end = 0;
	while (!source->ended && source->end < CHUNK) {
		la_ssize_t got = libarchive.read_data(source->archive, source->bytes + source->end,
						      CHUNK - source->end);

		if (got < 0)
			return fail_archive(source);
		source->end += got;
		source->ended = !got;
		if (source->ended)
			return check_end(source);
	}
	return 0;
}

static int start(struct source *source)
{
	struct archive *archive = source->archive;
	struct archive_entry *entry;
	int r;

	libarchive.read_support_filter_gzip(archive);
	libarchive.read_support_filter_xz(archive);
	libarchive.read_support_filter_zstd(archive);
	libarchive.read_support_filter_bzip2(archive);
	libarchive.read_support_format_empty(archive);
	libarchive.read_support_format_raw(archive);
	libarchive.read_support_format_tar(archive);
	if (libarchive.read_open(archive, source, NULL, read_packed, NULL) < ARCHIVE_WARN)
		return fail_archive(source);
	r = next_file(source, &entry);
	if (r)
		return r;
	source->ended = !entry;
	return fill(source);
}

int source_open(struct source **result, const char *path)
{
	int fd, r = libarchive_load();
	struct source *source;
	struct stat file;

	if (r)
		return r;
	fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
	if (fd < 0)
		return fail_open(path);
	source = must(calloc(1, sizeof(*source)));
	source->path = path;
	source->file = must(gzdopen(fd, "rb"));
	source->archive = must(libarchive.read_new());
	if (!fstat(fd, &file))
		progress_start(&source->progress, "MiB read", file.st_size / MIB);
	r = start(source);
	if (r)
		source_close(source);
	else
		*result = source;
	return r;
}

void source_close(struct source *source)
{
	if (source->progress.total)
		progress_end(&source->progress);
	libarchive.read_free(source->archive);
	gzclose(source->file);
	free(source);
}

size_t source_peek(const struct source *source, const void **bytes)
{
	*bytes = source->bytes;
	return source->end;
}

int source_read(struct source *source, void *buffer, size_t size, size_t *got)
{
	for (*got = 0; *got < size;) {
		int r = source->next == source->end ? fill(source) : 0;
		size_t part = MIN(size - *got, source->end - source->next);

		if (r || !part)
			return r;
		if (buffer)
			memcpy((char *)buffer + *got, source->bytes + source->next, part);
		source->next += part;
		*got += part;
	}
	return 0;
}
