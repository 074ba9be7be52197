// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <libdevmapper.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "base/report.h"
#include "device/kmsg.h"
#include "device/mapper.h"
#include "device/module.h"

/* udev opens a device for a moment after each writer closes it. */
#define OPEN_POLLS 20
#define OPEN_POLL_SECONDS 0.1

#define MAX_NAME_LENGTH 127
/* What udev accepts in a link's name without escaping it. */
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789#+-.:=@_"

void mapper_table_add(struct mapper_table *table, uint64_t start, uint64_t length,
		      const char *type, const char *params)
{
	table->lines = must(reallocarray(table->lines, table->count + 1, sizeof(*table->lines)));
	table->lines[table->count++] = (struct mapper_line){
		start, length, must(strdup(type)), must(strdup(params))
	};
}

void mapper_table_free(struct mapper_table *table)
{
	for (size_t i = 0; i < table->count; i++) {
		free(table->lines[i].type);
		free(table->lines[i].params);
	}
	free(table->lines);
	*table = (struct mapper_table){ 0 };
}

char *mapper_line_text(const struct mapper_line *line)
{
	return format_string("%" PRIu64 " %" PRIu64 " %s %s", line->start, line->length,
			     line->type, line->params);
}

struct short_text mapper_line_value(const struct mapper_line *line, const char *key)
{
	struct short_text value = { "" };
	size_t length = strlen(key);

	for (const char *word = line->params; *word && !*value.text; word += !!*word) {
		if (!strncmp(word, key, length) && (word[length] == ' ' || word[length] == '='))
			snprintf(value.text, sizeof(value.text), "%.*s",
				 (int)strcspn(word + length + 1, " "), word + length + 1);
		word += strcspn(word, " ");
	}
	return value;
}

void mapper_table_report(const struct mapper_table *table, struct json_object *object)
{
	struct json_object *lines = object ? json_put_array(object, "table") : NULL;

	for (size_t i = 0; i < table->count; i++) {
		char *text = mapper_line_text(&table->lines[i]);

		if (lines)
			json_object_array_add(lines, json_text(text));
		else
			puts(text);
		free(text);
	}
}

/* The library's messages repeat the errno at length; ours say more. */
static void discard_log(int level __always_unused, const char *file __always_unused,
			int line __always_unused, int error __always_unused,
			const char *format __always_unused, ...)
{
}

static int connect_once(void)
{
	static bool connected;
	char version[64];

	if (connected)
		return 0;
	if (geteuid())
		return fail(EXIT_UNAVAILABLE, "only root can use the device-mapper; try sudo");

	dm_log_with_errno_init(discard_log);
	dm_set_name_mangling_mode(DM_STRING_MANGLING_NONE);
	if (!dm_driver_version(version, sizeof(version)))
		return fail(EXIT_UNAVAILABLE,
			    "cannot reach the device-mapper through %scontrol; try 'modprobe dm-adaptstripe', and in a container, run on the host",
			    MAPPER_DIR);
	connected = true;
	return 0;
}

static int new_task(int type, const char *name, struct dm_task **task)
{
	int r = connect_once();

	if (r)
		return r;
	*task = must(dm_task_create(type));
	if (name && !dm_task_set_name(*task, name)) {
		dm_task_destroy(*task);
		return fail(EXIT_USAGE, "'%s' cannot be the name of a volume", name);
	}
	return 0;
}

/* These two return an errno. */
static int run(struct dm_task *task)
{
	return dm_task_run(task) ? 0 : dm_task_get_errno(task) ?: EINVAL;
}

static int run_with_udev(struct dm_task *task)
{
	uint32_t cookie = 0;
	int error;

	if (!dm_task_set_cookie(task, &cookie, 0))
		return errno ?: EINVAL;
	error = run(task);
	/* Also after a failure, to free the cookie; without udev, this makes the node. */
	dm_udev_wait(cookie);
	return error;
}

static int fail_task(int error, const char *action, const char *name)
{
	int code = error == EBUSY ? EXIT_BUSY : error == ENXIO ? EXIT_NOT_FOUND : EXIT_FAILED;

	return fail(code, "cannot %s %s: %s", action, name, strerror(error));
}

/* Returns an errno, and with it @reason, to be freed. */
static int run_for_reason(struct dm_task *task, int (*runner)(struct dm_task *), dev_t dev,
			  char **reason)
{
	int log = kmsg_open();
	int error = runner(task);

	*reason = error && log >= 0 ? kmsg_reason(log, dev) : NULL;
	if (error && !*reason)
		*reason = format_string("%s (dmesg may say more)", strerror(error));
	if (log >= 0)
		close(log);
	return error;
}

static void hold_signals(sigset_t *before)
{
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, before);
}

static void get_info(struct dm_task *task, struct mapper_info *info)
{
	struct dm_info raw = { 0 };

	dm_task_get_info(task, &raw);
	*info = (struct mapper_info){
		.exists = raw.exists,
		.suspended = raw.suspended,
		.read_only = raw.read_only,
		.has_pending_table = raw.inactive_table,
		.open_count = raw.open_count,
		.dev = makedev(raw.major, raw.minor),
	};
	snprintf(info->uuid, sizeof(info->uuid), "%s", raw.exists ? dm_task_get_uuid(task) : "");
}

static int get_lines(int type, const char *name, struct mapper_info *info,
		     struct mapper_table *table)
{
	struct dm_task *task;
	void *next = NULL;
	int r, error;

	*table = (struct mapper_table){ 0 };
	r = new_task(type, name, &task);
	if (r)
		return r;

	/* Or a look at a thin pool's status would commit its metadata. */
	dm_task_no_flush(task);
	error = run(task);
	*info = (struct mapper_info){ 0 };
	if (!error)
		get_info(task, info);
	while (info->exists) {
		char *target, *params;
		uint64_t start, length;

		next = dm_get_next_target(task, next, &start, &length, &target, &params);
		if (target)
			mapper_table_add(table, start, length, target, params ?: "");
		if (!next)
			break;
	}
	dm_task_destroy(task);
	return error && error != ENXIO ? fail_task(error, "query", name) : 0;
}

int mapper_get_info(const char *name, struct mapper_info *info)
{
	struct mapper_table none;

	return get_lines(DM_DEVICE_INFO, name, info, &none);
}

int mapper_await_closing(const char *name, struct mapper_info *info)
{
	int r;

	for (int polls = 0; !(r = mapper_get_info(name, info)) && info->open_count &&
	     polls < OPEN_POLLS; polls++)
		clock_sleep(OPEN_POLL_SECONDS);
	return r;
}

int mapper_get_table(const char *name, struct mapper_info *info, struct mapper_table *table)
{
	return get_lines(DM_DEVICE_TABLE, name, info, table);
}

int mapper_get_status(const char *name, struct mapper_info *info, struct mapper_table *status)
{
	return get_lines(DM_DEVICE_STATUS, name, info, status);
}

char *mapper_find(const char *uuid)
{
	struct mapper_info info = { 0 };
	struct dm_task *task;
	char *name;

	if (new_task(DM_DEVICE_INFO, NULL, &task))
		return NULL;
	if (dm_task_set_uuid(task, uuid) && !run(task))
		get_info(task, &info);
	name = info.exists ? must(strdup(dm_task_get_name(task))) : NULL;
	dm_task_destroy(task);
	return name;
}

int mapper_check_new_name(const char *name)
{
	size_t length = strlen(name);
	struct mapper_table table;
	struct mapper_info info;
	int r;

	if (!length || length > MAX_NAME_LENGTH || strspn(name, NAME_CHARACTERS) != length ||
	    *name == '.' || *name == '-' || !strcmp(name, "control"))
		return fail(EXIT_USAGE,
			    "'%s' cannot be the name of a volume: use 1 to %d letters, digits or #+-.:=@_, not starting with . or -, and not 'control'",
			    name, MAX_NAME_LENGTH);

	r = mapper_get_table(name, &info, &table);
	mapper_table_free(&table);
	if (!r && info.exists)
		return fail(EXIT_BUSY, "%s%s already exists", MAPPER_DIR, name);
	return r;
}

bool mapper_target_predates(const char *target, unsigned int major, unsigned int minor)
{
	const struct dm_versions *found;
	struct dm_task *task;
	bool predates;

	if (new_task(DM_DEVICE_GET_TARGET_VERSION, target, &task))
		return false;
	found = run(task) ? NULL : dm_task_get_versions(task);
	predates = found && (found->version[0] < major ||
			     (found->version[0] == major && found->version[1] < minor));
	dm_task_destroy(task);
	return predates;
}

static int compare_names(const void *a, const void *b)
{
	return strverscmp(*(char *const *)a, *(char *const *)b);
}

int mapper_list(char ***names, size_t *count)
{
	struct dm_names *entry;
	struct dm_task *task;
	int r, error;

	*names = NULL;
	*count = 0;
	r = new_task(DM_DEVICE_LIST, NULL, &task);
	if (r)
		return r;

	error = run(task);
	entry = error ? NULL : dm_task_get_names(task);
	while (entry && entry->dev) {
		*names = must(reallocarray(*names, *count + 1, sizeof(**names)));
		(*names)[(*count)++] = must(strdup(entry->name));
		entry = entry->next ? (void *)entry + entry->next : NULL;
	}
	dm_task_destroy(task);
	if (*count)
		qsort(*names, *count, sizeof(**names), compare_names);
	return error ? fail_task(error, "list", "the devices") : 0;
}

static int load_table(const char *name, dev_t dev, const struct mapper_table *table)
{
	struct dm_task *task;
	char *reason;
	int r = new_task(DM_DEVICE_RELOAD, name, &task);

	if (r)
		return r;
	for (size_t i = 0; i < table->count; i++) {
		const struct mapper_line *line = &table->lines[i];

		if (!dm_task_add_target(task, line->start, line->length, line->type, line->params))
			must(NULL);
	}

	if (table->read_only)
		dm_task_set_ro(task);

	/* The kernel has tried modprobe before it calls a target unknown. */
	if (!run_for_reason(task, run, dev, &reason))
		r = 0;
	else if (strstr(reason, "unknown target type"))
		r = module_explain_absence();
	else
		r = fail(EXIT_REFUSED, "the kernel refused the table of %s: %s", name, reason);
	free(reason);
	dm_task_destroy(task);
	return r;
}

static int resume(const char *name, dev_t dev, int *error)
{
	struct dm_task *task;
	char *reason;
	int r = new_task(DM_DEVICE_RESUME, name, &task);

	if (r)
		return r;
	/* No table of ours is a snapshot, so freezing the file system would only stall it. */
	dm_task_skip_lockfs(task);
	*error = run_for_reason(task, run_with_udev, dev, &reason);
	if (*error)
		r = fail(EXIT_REFUSED, "the kernel refused to start %s: %s", name, reason);
	free(reason);
	dm_task_destroy(task);
	return r;
}

/* In three steps, since the library's all-in-one call hides the device's number and the errno. */
int mapper_create_for_errno(const char *name, const char *uuid, const struct mapper_table *table,
			    int *resume_error)
{
	struct mapper_info info;
	struct dm_task *task;
	sigset_t signals;
	int error, r = new_task(DM_DEVICE_CREATE, name, &task);

	*resume_error = 0;
	if (r)
		return r;

	hold_signals(&signals);
	error = uuid && !dm_task_set_uuid(task, uuid) ? EINVAL : run(task);
	if (error) {
		r = fail_task(error, "create", name);
	} else {
		get_info(task, &info);
		r = load_table(name, info.dev, table) ?: resume(name, info.dev, resume_error);
		if (r)
			mapper_remove(name);
	}
	sigprocmask(SIG_SETMASK, &signals, NULL);
	dm_task_destroy(task);
	return r;
}

int mapper_create(const char *name, const char *uuid, const struct mapper_table *table)
{
	int error;

	return mapper_create_for_errno(name, uuid, table, &error);
}

static int new_message(const char *name, uint64_t sector, const char *message,
		       struct dm_task **task)
{
	int r = new_task(DM_DEVICE_TARGET_MSG, name, task);

	if (!r && (!dm_task_set_sector(*task, sector) || !dm_task_set_message(*task, message)))
		must(NULL);
	return r;
}

/* Its failure is no error: the table is swapped all the same. */
static void send_farewell(const char *name, const struct mapper_farewell *farewell)
{
	struct dm_task *task;

	if (new_message(name, farewell->sector, farewell->message, &task))
		return;
	run(task);
	dm_task_destroy(task);
}

int mapper_reload(const char *name, dev_t dev, const struct mapper_table *table,
		  const struct mapper_farewell *farewell)
{
	struct dm_task *task;
	sigset_t signals;
	int r, error;

	hold_signals(&signals);
	r = load_table(name, dev, table);
	if (!r && farewell)
		send_farewell(name, farewell);
	/* One call suspends, swaps and resumes. If the swap fails, it stops halfway. */
	if (!r && resume(name, dev, &error)) {
		r = EXIT_REFUSED;
		if (!new_task(DM_DEVICE_CLEAR, name, &task)) {
			run(task);
			dm_task_destroy(task);
		}
		resume(name, dev, &error);
	}
	sigprocmask(SIG_SETMASK, &signals, NULL);
	return r;
}

int mapper_remove(const char *name)
{
	struct dm_task *task;
	sigset_t signals;
	int error, r = new_task(DM_DEVICE_REMOVE, name, &task);

	if (r)
		return r;

	/* udev opens a device for a moment after each writer closes it. */
	dm_task_retry_remove(task);
	hold_signals(&signals);
	error = run_with_udev(task);
	sigprocmask(SIG_SETMASK, &signals, NULL);
	dm_task_destroy(task);
	if (error == EBUSY)
		return fail(EXIT_BUSY, "cannot remove %s: a program has it open", name);
	return error ? fail_task(error, "remove", name) : 0;
}

int mapper_rename(const char *name, const char *new_name)
{
	struct dm_task *task;
	sigset_t signals;
	int error, r = new_task(DM_DEVICE_RENAME, name, &task);

	if (r)
		return r;
	hold_signals(&signals);
	error = dm_task_set_newname(task, new_name) ? run_with_udev(task) : EINVAL;
	sigprocmask(SIG_SETMASK, &signals, NULL);
	dm_task_destroy(task);
	return error ? fail_task(error, "rename", name) : 0;
}

int mapper_message(const char *name, dev_t dev, uint64_t sector, const char *message)
{
	struct dm_task *task;
	char *reason;
	int error, r = new_message(name, sector, message, &task);

	if (r)
		return r;
	error = run_for_reason(task, run, dev, &reason);
	if (error == EIO)
		r = fail(EXIT_FAILED, "%s: '%s' failed: %s", name, message, reason);
	else if (error)
		r = fail(error == EBUSY ? EXIT_BUSY : EXIT_REFUSED,
			 "%s: the kernel refused '%s': %s", name, message, reason);
	free(reason);
	dm_task_destroy(task);
	return r;
}
