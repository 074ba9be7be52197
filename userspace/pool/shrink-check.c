// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/blockdev.h"
#include "device/content.h"
#include "pool/live.h"
#include "pool/segments.h"
#include "pool/shrink-check.h"

#define PIECE_BYTES (64 * KIB)

#define WAY_OUT "or give --force to cut it regardless"

/* An active volume */

static int check_closed(const char *name, const char *device, struct mapper_info *info)
{
	int r = mapper_get_info(device, info);
	char *user = !r && info->open_count ? blockdev_user(info->dev) : NULL;

	if (!r && !user)
		r = mapper_await_closing(device, info);
	if (!r && info->open_count)
		r = fail(EXIT_BUSY, "%s is %s; shrink it when nothing uses it, " WAY_OUT, name,
			 user ?: "open in a program");
	free(user);
	if (!r && info->suspended)
		return fail(EXIT_BUSY, "%s is suspended, so what it holds cannot be checked", name);
	return r;
}

static int claim_device(const struct pool *pool, const struct pool_volume *volume,
			const char *name, int *fd)
{
	char *device = live_name(pool, volume), *node = NULL;
	struct mapper_info info;
	struct blockdev claimed;
	int r = check_closed(name, device, &info);

	if (!r)
		node = blockdev_node(info.dev) ?: format_string("%s%s", MAPPER_DIR, device);
	r = r ?: blockdev_claim(&claimed, node, O_RDONLY);
	if (!r)
		*fd = claimed.fd;
	free(node);
	free(device);
	return r;
}

/* A volume that is not active */

/* Copies from *@at, at most to @end or that of its unit, and moves it on. Returns an errno. */
static int copy_piece(const struct pool *pool, const struct pool_volume *volume, int image,
		      uint64_t *at, uint64_t end)
{
	_Alignas(4096) char buffer[PIECE_BYTES];
	uint64_t within = *at;
	const struct segment *segment = segments_find(volume, &within);
	const struct extent *extent = &segment->extents[within / segment->unit % segment->width];
	uint64_t offset = extent->offset + within / segment_stripe(segment) * segment->unit +
			  within % segment->unit;
	ssize_t bytes = MIN(MIN(segment->unit - within % segment->unit, end - *at), PIECE_BYTES);
	/* The member's page cache has not seen what was written through the volume. */
	int fd = open(pool->members[extent->member].disk->path, O_RDONLY | O_DIRECT | O_CLOEXEC);
	int error = 0;

	if (fd < 0)
		return errno;
	errno = EIO;
	if (pread(fd, buffer, bytes, offset) != bytes || pwrite(image, buffer, bytes, *at) != bytes)
		error = errno;
	close(fd);
	*at += bytes;
	return error;
}

/*
 * Measures a sparse copy of the volume's two ends. Starting the volume instead
 * would have udev start whatever is on it.
 */
static int measure_at_rest(const struct pool *pool, const struct pool_volume *volume,
			   struct content *content)
{
	uint64_t at = 0, bytes = pool_volume_bytes(volume);
	int image = memfd_create("ends", MFD_CLOEXEC);
	int error = image < 0 || ftruncate(image, bytes) ? errno : 0;

	while (!error && at < MIN(bytes, CONTENT_FRONT))
		error = copy_piece(pool, volume, image, &at, MIN(bytes, CONTENT_FRONT));
	at = MAX(at, bytes - MIN(bytes, CONTENT_TAIL));
	while (!error && at < bytes)
		error = copy_piece(pool, volume, image, &at, bytes);

	error = error ?: content_measure(image, volume->sector_size, content);
	if (image >= 0)
		close(image);
	return error;
}

/* The verdict */

static int check_content(const char *name, const struct content *content, uint64_t bytes)
{
	if (content->bytes <= bytes)
		return 0;
	if (content->bytes == CONTENT_SIZE_UNKNOWN)
		return fail(EXIT_UNCONFIRMED,
			    "%s holds %s, and how far that reaches is unknown; if you are sure that all of it lies in the first %" PRIu64 " bytes, give --force",
			    name, content->type, bytes);
	return fail(EXIT_UNCONFIRMED,
		    "%s holds %s up to byte %" PRIu64 " (%s), which a size of %s would cut into; make that smaller first, " WAY_OUT " and lose its data",
		    name, content->type, content->bytes, human_size(content->bytes).text,
		    human_size(bytes).text);
}

int shrink_check_mounted(const struct pool *pool, const struct pool_volume *volume, const char *node,
			 uint64_t bytes)
{
	char *name = format_string("%s/%s", pool->name, volume->name);
	int fd = open(node, O_RDONLY | O_CLOEXEC), r;
	struct content content;

	if (fd < 0 || content_measure(fd, volume->sector_size, &content))
		r = fail(EXIT_FAILED, "cannot read %s to see what it holds", name);
	else
		r = check_content(name, &content, bytes);
	if (fd >= 0)
		close(fd);
	free(name);
	return r;
}

int shrink_check(const struct pool *pool, const struct pool_volume *volume, uint64_t bytes,
		 int *claim)
{
	char *name = format_string("%s/%s", pool->name, volume->name);
	struct content content;
	bool active;
	int error, r = live_is_active(pool, volume, &active);

	*claim = -1;
	if (!r && active)
		r = claim_device(pool, volume, name, claim);
	if (!r) {
		error = active ? content_measure(*claim, volume->sector_size, &content) :
				 measure_at_rest(pool, volume, &content);
		r = error ? fail(EXIT_FAILED,
				 "cannot read %s to see what it holds: %s; only --force cuts it unseen",
				 name, strerror(error)) : check_content(name, &content, bytes);
	}
	free(name);
	return r;
}
