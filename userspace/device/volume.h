/* SPDX-License-Identifier: GPL-2.0-only */
/* A live adaptstripe volume: its table and status, taken apart. */
#ifndef ADAPTSTRIPE_DEVICE_VOLUME_H
#define ADAPTSTRIPE_DEVICE_VOLUME_H

#include <json.h>

#include "device/mapper.h"

#define TARGET_NAME "adaptstripe"

/* The UUID of a pool's volume is this, the pool's UUID, '-' and the volume's. */
#define LIVE_UUID_PREFIX "ADAPTSTRIPE-"

/* By this udev knows to have a volume of `map` drained at shutdown. */
#define MAPPED_UUID_PREFIX "ADAPTSTRIPEMAP-"

/*
 * Status words are kept as JSON objects, numbers as numbers, so that a key
 * which the module gains appears in reports without a change here.
 */
struct volume {
	char *name;
	struct mapper_info info;
	struct mapper_table table;
	uint64_t bytes;
	uint64_t message_sector;	/* where its first adaptstripe line starts */
	const char *log_state;		/* see volume_log_state_of() */
	struct json_object *status;	/* the volume-wide words */
	struct json_object *segments;	/* for each line, its geometry and its members' words */
};

struct volume_list {
	struct volume *volumes;
	size_t count;
};

/* @name may be POOL/VOLUME, or start with /dev/mapper/. Fails for a device of another kind. */
int volume_open(struct volume *volume, const char *name);
void volume_close(struct volume *volume);

/* Every volume, sorted by name. */
int volume_list_open(struct volume_list *list);
void volume_list_close(struct volume_list *list);

/* Fills in what follows from volume->table and @status. False if they make no sense. */
bool volume_parse(struct volume *volume, const struct mapper_table *status);

/* As it is between a package upgrade and a reboot. The second then fails, and says so. */
bool volume_module_is_old(void);
int volume_check_module(const char *purpose);

int volume_message(const struct volume *volume, const char *message);

/* A member's object from volume->segments, counting through all lines; NULL past the last. */
struct json_object *volume_member(const struct volume *volume, size_t index);

/* "none", "missing", "failed", "recovering" or "ok". */
const char *volume_log_state_of(const struct mapper_table *table, const struct mapper_table *status);

/*
 * The first that applies of "failing", "recovering", "suspended", "read-only",
 * "log-failed", "log-missing" and "ok".
 */
const char *volume_state(const struct volume *volume);

/* Everything known about the volume, as `list` and `status` report it. */
struct json_object *volume_to_json(const struct volume *volume);

#endif
