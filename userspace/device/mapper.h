/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The device-mapper, through libdevmapper. This layer knows devices, tables
 * and messages, and nothing of what an adaptstripe line means.
 *
 * Calls that change a device wait for udev where it runs, and keep the node in
 * /dev/mapper themselves where it does not. Signals are held off while a device
 * is half changed.
 */
#ifndef ADAPTSTRIPE_DEVICE_MAPPER_H
#define ADAPTSTRIPE_DEVICE_MAPPER_H

#include <json.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "base/number.h"

#define MAPPER_DIR "/dev/mapper/"

struct mapper_line {
	uint64_t start, length;		/* in sectors */
	char *type;
	char *params;
};

struct mapper_table {
	struct mapper_line *lines;
	size_t count;
	bool read_only;		/* to be loaded as such */
};

struct mapper_info {
	bool exists, suspended, read_only;
	bool has_pending_table;
	int open_count;
	dev_t dev;
	char uuid[129];
};

void mapper_table_add(struct mapper_table *table, uint64_t start, uint64_t length,
		      const char *type, const char *params);
void mapper_table_free(struct mapper_table *table);

/* The line as dmsetup reads and prints it, to be freed. */
char *mapper_line_text(const struct mapper_line *line);

/* The start of the word after "@key " in a table or "@key=" in a status. Empty if there is none. */
struct short_text mapper_line_value(const struct mapper_line *line, const char *key);

/* Prints the lines as dmsetup does or, given an @object, puts them in it as "table". */
void mapper_table_report(const struct mapper_table *table, struct json_object *object);

/* Succeeds if a new device may be called @name, and none is. */
int mapper_check_new_name(const char *name);

/* Whether the kernel's @target is older than that. It loads the module; false if there is none. */
bool mapper_target_predates(const char *target, unsigned int major, unsigned int minor);

/* Every device's name, sorted. The names and the array are to be freed. */
int mapper_list(char ***names, size_t *count);

/* A device that does not exist is no failure: see info->exists. */
int mapper_get_info(const char *name, struct mapper_info *info);
int mapper_get_table(const char *name, struct mapper_info *info, struct mapper_table *table);
int mapper_get_status(const char *name, struct mapper_info *info, struct mapper_table *status);

/* As mapper_get_info(), but it waits a little for the device to be closed. */
int mapper_await_closing(const char *name, struct mapper_info *info);

/* The name of the device with @uuid, to be freed, or NULL. */
char *mapper_find(const char *uuid);

/* Makes a live device or leaves none. @uuid may be NULL. */
int mapper_create(const char *name, const char *uuid, const struct mapper_table *table);

/* The same. *@resume_error is an errno if the table was loaded but could not start, or else 0. */
int mapper_create_for_errno(const char *name, const char *uuid, const struct mapper_table *table,
			    int *resume_error);

int mapper_remove(const char *name);
int mapper_rename(const char *name, const char *new_name);

/* A message for the line of the old table at @sector, just before it is replaced. */
struct mapper_farewell {
	uint64_t sector;
	const char *message;
};

/* Gives a live device a new table. After a failure it runs on with the old one. */
int mapper_reload(const char *name, dev_t dev, const struct mapper_table *table,
		  const struct mapper_farewell *farewell);

/* Fails with EXIT_FAILED for EIO, EXIT_BUSY for EBUSY, and otherwise EXIT_REFUSED. */
int mapper_message(const char *name, dev_t dev, uint64_t sector, const char *message);

#endif
