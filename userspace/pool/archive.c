// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/cli.h"
#include "base/diag.h"
#include "base/file.h"
#include "base/report.h"
#include "pool/archive.h"

/* A backup is pruned when it is this old and there are enough newer ones, or too many. */
#define KEPT_SECONDS (30 * 86400)
#define FEWEST_KEPT 10
#define MOST_KEPT 1000

/* The time, the sequence number and the command. */
#define NAME_PATTERN "????????T??????Z-[0-9]*-*.json"

static const char *root_folder;

void archive_enable(const char *folder)
{
	root_folder = folder;
}

static void forget_passing_facts(struct json_object *object)
{
	static const char *const keys[] = { "sequence", "seen", "last_path", "identity", "stopped" };

	for (size_t i = 0; json_object_is_type(object, json_type_object) && i < ARRAY_SIZE(keys); i++)
		json_object_object_del(object, keys[i]);
}

static void forget_in_each(struct json_object *array)
{
	for (size_t i = 0; json_object_is_type(array, json_type_array) &&
	     i < json_object_array_length(array); i++)
		forget_passing_facts(json_object_array_get_idx(array, i));
}

/* NULL for a text that is missing or damaged. */
static struct json_object *essence_of(const char *text)
{
	struct json_object *root = text ? json_tokener_parse(text) : NULL;

	forget_passing_facts(root);
	forget_passing_facts(json_object_object_get(root, "log"));
	forget_in_each(json_object_object_get(root, "members"));
	forget_in_each(json_object_object_get(root, "volumes"));
	return root;
}

bool archive_is_change(const char *before, const char *after)
{
	struct json_object *old, *new;
	bool is_change;

	if (!root_folder)
		return false;
	old = essence_of(before);
	new = essence_of(after);
	is_change = !json_object_equal(old, new);
	json_object_put(old);
	json_object_put(new);
	return is_change;
}

/* One pool's backups, oldest first. */
struct shelf {
	char *folder;
	struct dirent **files;
	int count;
};

static int is_backup(const struct dirent *file)
{
	return !fnmatch(NAME_PATTERN, file->d_name, 0);
}

static char *path_on(const struct shelf *shelf, int index)
{
	return format_string("%s/%s", shelf->folder, shelf->files[index]->d_name);
}

static bool ends_with(const struct shelf *shelf, const char *text)
{
	char *path = shelf->count ? path_on(shelf, shelf->count - 1) : NULL;
	char *newest = path ? file_read(path) : NULL;
	bool is_same = !archive_is_change(newest, text);

	free(newest);
	free(path);
	return is_same;
}

/* One more has been added since the shelf was read. */
static void prune(const struct shelf *shelf)
{
	for (int i = 0; shelf->count - i >= FEWEST_KEPT; i++) {
		char *path = path_on(shelf, i);
		struct stat file;

		if (shelf->count - i >= MOST_KEPT ||
		    (!stat(path, &file) && file.st_mtime < time(NULL) - KEPT_SECONDS))
			unlink(path);
		free(path);
	}
}

static void add(const struct shelf *shelf, struct json_object *root, const char *cause)
{
	int style = JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED | JSON_C_TO_STRING_NOSLASHESCAPE;
	char *text = format_string("%s\n", json_object_to_json_string_ext(root, style));
	time_t now = time(NULL);
	char date[32], *path, *space;
	int error;

	strftime(date, sizeof(date), "%Y%m%dT%H%M%SZ", gmtime(&now));
	path = format_string("%s/%s-%06" PRIu64 "-%s.json", shelf->folder, date,
			     json_count_of(root, "sequence"), cause);
	space = strchr(strrchr(path, '/'), ' ');
	if (space)
		*space = '-';

	error = file_replace(path, text, 0600);
	if (error)
		note_once("cannot write a backup of the metadata to %s: %s; make one with 'adaptstripe pool backup'",
			  shelf->folder, strerror(error));
	else
		prune(shelf);
	free(path);
	free(text);
}

static void keep(const char *text, const char *cause)
{
	struct json_object *root;
	struct shelf shelf = { 0 };

	if (!root_folder)
		return;
	root = must(json_tokener_parse(text));
	shelf.folder = format_string("%s/%s", root_folder, json_text_of(root, "name"));
	shelf.count = scandir(shelf.folder, &shelf.files, is_backup, alphasort);
	shelf.count = MAX(shelf.count, 0);
	if (!ends_with(&shelf, text))
		add(&shelf, root, cause);

	while (shelf.count)
		free(shelf.files[--shelf.count]);
	free(shelf.files);
	free(shelf.folder);
	json_object_put(root);
}

void archive_keep(const char *text)
{
	keep(text, cli_command_name());
}

void archive_keep_found(const char *text)
{
	keep(text, "found");
}
