/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The dated backups that each change of a pool's metadata leaves behind. These functions
 * take the metadata's text. A backup that cannot be written is reported, and stops nothing.
 */
#ifndef ADAPTSTRIPE_POOL_ARCHIVE_H
#define ADAPTSTRIPE_POOL_ARCHIVE_H

#include <stdbool.h>

#define ARCHIVE_FOLDER "/etc/adaptstripe"

/* Until this is called, nothing is kept. */
void archive_enable(const char *folder);

/* Starts, stops and new device names are no change. @before may be NULL. */
bool archive_is_change(const char *before, const char *after);

/* The state that this command has made, and the one that it found, unless that is kept already. */
void archive_keep(const char *text);
void archive_keep_found(const char *text);

#endif
