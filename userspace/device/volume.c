// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "device/bad-sectors.h"
#include "device/blockdev.h"
#include "device/volume.h"

static bool is_ours(const struct mapper_line *line)
{
	return !strcmp(line->type, TARGET_NAME);
}

static const struct mapper_line *first_line(const struct mapper_table *table)
{
	for (size_t i = 0; i < table->count; i++)
		if (is_ours(&table->lines[i]))
			return &table->lines[i];
	return NULL;
}

static bool next_count(char **words, uint64_t *count)
{
	return *words && parse_count(strsep(words, " "), count);
}

/* STRIPES UNIT_SECTORS DEV OFFSET [DEV OFFSET]... */
static bool parse_geometry(struct json_object *segment, char *words)
{
	uint64_t width, unit, offset;
	struct json_object *members;

	if (!next_count(&words, &width) || !width || !next_count(&words, &unit))
		return false;
	json_put_count(segment, "unit_bytes", unit * SECTOR_SIZE);
	members = json_put_array(segment, "members");

	while (width--) {
		const char *number = strsep(&words, " ");
		struct json_object *member;
		char *path;

		if (!next_count(&words, &offset))
			return false;
		path = blockdev_path(number);
		member = json_append_object(members);
		json_put_text(member, "path", path);
		json_put_count(member, "offset_bytes", offset * SECTOR_SIZE);
		free(path);
	}
	return true;
}

static void put_counts(struct json_object *array, char *list)
{
	while (list)
		json_object_array_add(array,
				      must(json_object_new_uint64(strtoull(strsep(&list, ","), NULL, 10))));
}

/* KEY=VALUE words, where a KEY of the form mI.NAME belongs to member I. */
static void parse_status(struct json_object *status, struct json_object *members, char *words)
{
	while (words) {
		char *value = strsep(&words, " "), *key = strsep(&value, "=");
		struct json_object *owner = status;
		uint64_t number;

		if (!value || !strcmp(key, "members"))
			continue;
		if (key[0] == 'm' && strchr(key, '.')) {
			if (!parse_count(strsep(&key, ".") + 1, &number))
				continue;
			owner = json_object_array_get_idx(members, number);
			if (!owner)
				continue;
		}
		if (parse_count(value, &number))
			json_put_count(owner, key, number);
		else if (strchr(value, ',') && !value[strspn(value, "0123456789,")])
			put_counts(json_put_array(owner, key), value);
		else
			json_put_text(owner, key, value);
	}
}

static bool parse_line(struct volume *volume, const struct mapper_line *line, const char *status)
{
	struct json_object *segment = json_append_object(volume->segments);
	char *geometry = must(strdup(line->params)), *words = must(strdup(status));
	bool valid;

	json_put_count(segment, "start_bytes", line->start * SECTOR_SIZE);
	json_put_count(segment, "size_bytes", line->length * SECTOR_SIZE);
	valid = parse_geometry(segment, geometry);
	if (valid)
		parse_status(volume->status, json_object_object_get(segment, "members"), words);
	free(geometry);
	free(words);
	return valid;
}

/* A pool names the anchor alone only while the log is missing. */
const char *volume_log_state_of(const struct mapper_table *table, const struct mapper_table *status)
{
	const struct mapper_line *line = first_line(table), *words = first_line(status);
	struct short_text state;

	if (!line || !words || !*mapper_line_value(line, "log_id").text)
		return "none";
	if (!*mapper_line_value(line, "log_dev").text)
		return "missing";
	state = mapper_line_value(words, "log_state");
	if (!strcmp(state.text, "failed"))
		return "failed";
	return strcmp(state.text, "recovering") ? "ok" : "recovering";
}

bool volume_parse(struct volume *volume, const struct mapper_table *status)
{
	const struct mapper_table *table = &volume->table;

	if (!first_line(table) || status->count != table->count)
		return false;
	volume->message_sector = first_line(table)->start;
	volume->log_state = volume_log_state_of(table, status);
	volume->status = must(json_object_new_object());
	volume->segments = must(json_object_new_array());

	for (size_t i = 0; i < table->count; i++) {
		const struct mapper_line *line = &table->lines[i];

		volume->bytes += line->length * SECTOR_SIZE;
		if (is_ours(line) && !parse_line(volume, line, status->lines[i].params))
			return false;
	}
	return true;
}

/* Shows a member that has bad sectors as failing, until its count of errors is cleared. */
static void mark_bad_sectors(struct volume *volume)
{
	struct bad_range_list ranges = { 0 };
	struct json_object *member;

	bad_sectors_recall(&volume->info, &ranges);
	for (size_t i = 0; ranges.count && (member = volume_member(volume, i)); i++)
		if (json_count_of(member, "errors") &&
		    bad_ranges_touch(&ranges, json_text_of(member, "path")))
			json_put_text(member, "health", "failing");
	bad_ranges_free(&ranges);
}

/* Leaves volume->status NULL for a device that is missing or of another kind. */
static int load(struct volume *volume, const char *name)
{
	struct mapper_table status;
	int r;

	*volume = (struct volume){ .name = must(strdup(name)) };
	r = mapper_get_table(name, &volume->info, &volume->table);
	if (r || !first_line(&volume->table))
		return r;

	r = mapper_get_status(name, &volume->info, &status);
	if (!r && volume->info.exists && !volume_parse(volume, &status))
		r = fail(EXIT_FAILED, "cannot understand the table of %s; did it just change?",
			 name);
	if (!r && volume->status)
		mark_bad_sectors(volume);
	mapper_table_free(&status);
	return r;
}

int volume_open(struct volume *volume, const char *name)
{
	char *device;
	int r;

	if (!strncmp(name, MAPPER_DIR, strlen(MAPPER_DIR)))
		name += strlen(MAPPER_DIR);
	if (!*name || *name == '/' || strchr(name, '/') != strrchr(name, '/'))
		return fail(EXIT_NOT_FOUND, "'%s' is not a volume's name; see 'adaptstripe list'",
			    name);

	device = must(strdup(name));
	if (strchr(device, '/'))
		*strchr(device, '/') = '-';
	r = load(volume, device);
	free(device);
	if (!r && !volume->info.exists)
		r = fail(EXIT_NOT_FOUND, "there is no volume '%s'; see 'adaptstripe list'", name);
	else if (!r && !volume->status)
		r = fail(EXIT_NOT_FOUND, "%s is not an adaptstripe volume: its table is %s", name,
			 volume->table.count ? volume->table.lines[0].type : "empty");
	else if (!r && strchr(name, '/') &&
		 strncmp(volume->info.uuid, LIVE_UUID_PREFIX, strlen(LIVE_UUID_PREFIX)))
		r = fail(EXIT_NOT_FOUND, "%s is not active; %s%s belongs to no pool", name,
			 MAPPER_DIR, volume->name);
	if (r)
		volume_close(volume);
	return r;
}

void volume_close(struct volume *volume)
{
	json_object_put(volume->status);
	json_object_put(volume->segments);
	mapper_table_free(&volume->table);
	free(volume->name);
}

int volume_list_open(struct volume_list *list)
{
	char **names;
	size_t count;
	int r = mapper_list(&names, &count);

	*list = (struct volume_list){ must(calloc(count + 1, sizeof(*list->volumes))), 0 };
	for (size_t i = 0; i < count && !r; i++) {
		struct volume *volume = &list->volumes[list->count];

		r = load(volume, names[i]);
		if (!r && volume->status)
			list->count++;
		else
			volume_close(volume);
	}
	while (count)
		free(names[--count]);
	free(names);
	if (r)
		volume_list_close(list);
	return r;
}

void volume_list_close(struct volume_list *list)
{
	while (list->count)
		volume_close(&list->volumes[--list->count]);
	free(list->volumes);
}

bool volume_module_is_old(void)
{
	return mapper_target_predates(TARGET_NAME, 1, 2);
}

int volume_check_module(const char *purpose)
{
	if (!volume_module_is_old())
		return 0;
	return fail(EXIT_UNAVAILABLE, "the module that is loaded is too old for %s; reboot first",
		    purpose);
}

int volume_message(const struct volume *volume, const char *message)
{
	return mapper_message(volume->name, volume->info.dev, volume->message_sector, message);
}

struct json_object *volume_member(const struct volume *volume, size_t index)
{
	for (size_t i = 0; i < json_object_array_length(volume->segments); i++) {
		struct json_object *segment = json_object_array_get_idx(volume->segments, i);
		struct json_object *members = json_object_object_get(segment, "members");

		if (index < json_object_array_length(members))
			return json_object_array_get_idx(members, index);
		index -= json_object_array_length(members);
	}
	return NULL;
}

const char *volume_state(const struct volume *volume)
{
	struct json_object *member;

	for (size_t i = 0; (member = volume_member(volume, i)); i++)
		if (!strcmp(json_text_of(member, "health"), "failing"))
			return "failing";
	if (!strcmp(volume->log_state, "recovering"))
		return "recovering";
	if (volume->info.suspended)
		return "suspended";
	if (volume->info.read_only)
		return "read-only";
	if (!strcmp(volume->log_state, "failed"))
		return "log-failed";
	return strcmp(volume->log_state, "missing") ? "ok" : "log-missing";
}

struct json_object *volume_to_json(const struct volume *volume)
{
	struct json_object *object = must(json_object_new_object());
	char *path = format_string("%s%s", MAPPER_DIR, volume->name);
	char number[32];

	snprintf(number, sizeof(number), "%u:%u", major(volume->info.dev), minor(volume->info.dev));
	json_put_text(object, "name", volume->name);
	json_put_text(object, "path", path);
	json_put_text(object, "dev", number);
	json_put_count(object, "size_bytes", volume->bytes);
	json_put_text(object, "state", volume_state(volume));
	json_put_text(object, "log", volume->log_state);
	json_put_count(object, "open_count", volume->info.open_count);
	json_object_object_add(object, "status", json_object_get(volume->status));
	json_object_object_add(object, "segments", json_object_get(volume->segments));
	free(path);
	return object;
}
