// SPDX-License-Identifier: GPL-2.0-only
/*
 * Files that are replaced by write, fsync and rename; a log that grows by
 * fdatasync; and scratch data, never synced, to keep buffers busy.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "fs-load.h"
#include "pattern.h"
#include "trial.h"

#define FILES		12
#define MAX_SECTORS	96

/* The log's sectors have this version; files have later ones. */
#define LOG_VERSION	1

struct state {
	uint32_t version;
	uint32_t promised[FILES], attempted[FILES];	/* versions; 0 is no file */
	uint32_t log_sectors;
	uint64_t buffer[(MAX_SECTORS + 1) * SECTOR_WORDS];
};

static struct state states[LOAD_THREADS];

static void reset(unsigned int thread)
{
	states[thread] = (struct state) { .version = LOG_VERSION };
}

static uint32_t sectors_of(uint32_t version)
{
	return 1 + version * 37 % MAX_SECTORS;
}

/* Keeps the threads' data apart. */
static uint32_t place_of(const struct state *state, uint32_t sector)
{
	return (state - states) << 24 | sector;
}

static bool put(struct state *state, int fd, uint32_t sector, uint32_t count, uint32_t version)
{
	for (uint32_t i = 0; i < count; i++)
		pattern_fill(state->buffer + i * SECTOR_WORDS, place_of(state, sector + i),
			     version);
	return pwrite(fd, state->buffer, count * SECTOR, (off_t)sector * SECTOR) == count * SECTOR;
}

/* Once XFS has shut down, the fsync of a directory succeeds and does nothing.  A file's fails. */
static bool sync_directory(int dir, int file)
{
	return !fsync(dir) && (!trial.power_is_cut || !fsync(file));
}

static bool replace_file(struct state *state, int dir, unsigned int file)
{
	int fd = openat(dir, "new", O_WRONLY | O_CREAT | O_TRUNC, 0600);
	uint32_t version = ++state->version;
	char name[] = { 'a' + file, '\0' };
	bool done;

	if (fd < 0)
		return false;
	state->attempted[file] = version;
	done = put(state, fd, 0, sectors_of(version), version) && !fsync(fd) &&
		!renameat(dir, "new", dir, name) && sync_directory(dir, fd);
	if (done)
		state->promised[file] = version;
	close(fd);
	return done;
}

static bool append_log(struct state *state, int dir, uint32_t count)
{
	int fd = openat(dir, "log", O_WRONLY | O_CREAT, 0600);
	bool done;

	if (fd < 0)
		return false;
	done = put(state, fd, state->log_sectors, count, LOG_VERSION) && !fdatasync(fd) &&
		(state->log_sectors || sync_directory(dir, fd));
	if (done)
		state->log_sectors += count;
	close(fd);
	return done;
}

static bool scribble(struct state *state, int dir, uint32_t sector)
{
	int fd = openat(dir, "scratch", O_WRONLY | O_CREAT, 0600);
	bool done;

	if (fd < 0)
		return false;
	done = put(state, fd, sector, MAX_SECTORS, ++state->version) &&
		!sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE);
	close(fd);
	return done;
}

static bool step(struct state *state, int dir, struct rng *rng)
{
	if (rng_one_in(rng, 2) && !scribble(state, dir, rng_below(rng, 4096)))
		return false;
	if (rng_one_in(rng, 3))
		return append_log(state, dir, 1 + rng_below(rng, 12));
	return replace_file(state, dir, rng_below(rng, FILES));
}

static void run(unsigned int thread, const char *directory, struct rng *rng)
{
	int dir = open(directory, O_RDONLY | O_DIRECTORY);

	while (!trial.stopping && trial_succeeded(step(&states[thread], dir, rng), "file work"))
		trial_step();
	close(dir);
}

static bool verify_file(struct state *state, int dir, unsigned int file)
{
	char name[] = { 'a' + file, '\0' };
	int fd = openat(dir, name, O_RDONLY);
	uint32_t version;
	ssize_t bytes;

	if (fd < 0) {
		if (errno != ENOENT || state->promised[file])
			trial_fail("synced file %s is lost: %s", name, strerror(errno));
		return false;
	}
	bytes = read(fd, state->buffer, sizeof(state->buffer));
	close(fd);

	version = pattern_version(state->buffer);
	if (bytes != sectors_of(version) * SECTOR || !version ||
	    (version != state->promised[file] && version != state->attempted[file]))
		trial_fail("synced file %s has %zd bytes of version %u, not version %u or %u",
			   name, bytes, version, state->promised[file], state->attempted[file]);
	for (uint32_t i = 0; i < sectors_of(version); i++)
		if (!pattern_is(state->buffer + i * SECTOR_WORDS, place_of(state, i), version))
			trial_fail("synced file %s is damaged in sector %u", name, i);
	state->promised[file] = version;
	return true;
}

static bool verify_log(struct state *state, int dir)
{
	int fd = openat(dir, "log", O_RDONLY);

	for (uint32_t i = 0; i < state->log_sectors; i++)
		if (read(fd, state->buffer, SECTOR) != SECTOR ||
		    !pattern_is(state->buffer, place_of(state, i), LOG_VERSION))
			trial_fail("the synced log is damaged in sector %u of %u", i,
				   state->log_sectors);
	if (fd >= 0)
		close(fd);
	return state->log_sectors;
}

static unsigned long verify(unsigned int thread, const char *directory)
{
	int dir = open(directory, O_RDONLY | O_DIRECTORY);
	unsigned long intact;

	trial_succeeded(dir >= 0, "opening a synced directory");
	intact = verify_log(&states[thread], dir);
	for (unsigned int file = 0; file < FILES; file++)
		intact += verify_file(&states[thread], dir, file);
	close(dir);
	return intact;
}

const struct fs_load file_load = {
	.name = "files",
	.most_steps = 30,
	.reset = reset,
	.run = run,
	.verify = verify,
};
