/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef FS_LOAD_H
#define FS_LOAD_H

#include "rng.h"

#define LOAD_THREADS	2
#define MOUNT_POINT	"mnt"

/* Work in a directory for each thread, which remembers what it has been promised. */
struct fs_load {
	const char *name;
	unsigned int most_steps;	/* before a cut */

	/* For a load with a server, which runs whenever the file system is mounted. */
	void (*install)(void);
	void (*start)(void);
	void (*stop)(void);

	/* The directory is new and empty. */
	void (*reset)(unsigned int thread);

	/* Calls trial_step() for each promise, until the power cut makes something fail. */
	void (*run)(unsigned int thread, const char *directory, struct rng *rng);

	/* Returns the number of files or rows that it found intact. */
	unsigned long (*verify)(unsigned int thread, const char *directory);
};

extern const struct fs_load file_load, postgres_load, sqlite_load;

#endif
