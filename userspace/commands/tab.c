// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/file.h"
#include "commands/tab.h"
#include "device/attachment.h"
#include "device/stripe-line.h"
#include "device/tunable.h"
#include "device/volume.h"
#include "device/whole-disk-table.h"

#define TAB_LOCK "/run/adaptstripetab.lock"
#define HEADING "# Volumes without a pool, which start at boot. See adaptstripe(8).\n"

/* To be freed. A missing file is an empty one. */
static int read_tab(char **text)
{
	*text = file_read(TAB_FILE);
	if (!*text && errno == EILSEQ)
		return fail(EXIT_BAD_INPUT, "%s is not text in UTF-8", TAB_FILE);
	if (!*text && errno != ENOENT)
		return fail_open(TAB_FILE);
	if (!*text)
		*text = must(strdup(""));
	return 0;
}

/* Editing */

/* While this file exists, events do not bring the line back. To be freed. */
static char *rest_mark(const struct tab_entry *entry)
{
	char *path = format_string("/run/adaptstripe/resting/%s", entry->name);

	for (char *c = path + strlen(path) - strlen(entry->name); *c; c++)
		*c = *c == '/' ? '!' : *c;
	return path;
}

static int set_resting(const struct tab_entry *entry, bool is_resting)
{
	char *path = rest_mark(entry);
	int error = is_resting ? file_replace(path, "", 0644) : 0;
	int r = error ? fail(EXIT_FAILED, "cannot write %s: %s", path, strerror(error)) : 0;

	if (!is_resting)
		unlink(path);
	free(path);
	return r;
}

/* Sets *@found if the device has a line. */
static int mark_lines(const char *name, const char *uuid, bool is_resting, bool dry_run, bool *found)
{
	char *text;
	int r = read_tab(&text);

	*found = false;
	for (char *lines = text; !r && lines;) {
		struct tab_entry entry;

		tab_entry_parse(&entry, strsep(&lines, "\n"));
		if (tab_entry_is_for(&entry, name, uuid)) {
			*found = true;
			r = dry_run ? 0 : set_resting(&entry, is_resting);
		}
		tab_entry_free(&entry);
	}
	free(text);
	return r;
}

/* The file may be a link into a folder that is under version control. */
static int write_tab(const char *text)
{
	char *real = realpath(TAB_FILE, NULL);
	struct stat old;
	int error = file_replace(real ?: TAB_FILE, text, stat(TAB_FILE, &old) ? 0644 : old.st_mode & 0666);

	free(real);
	return error ? fail(EXIT_FAILED, "cannot write %s: %s", TAB_FILE, strerror(error)) : 0;
}

static int edit(const char *name, const char *uuid, const char *line)
{
	int r, lock = open(TAB_LOCK, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	char *old = NULL, *new;

	r = lock < 0 || flock(lock, LOCK_EX) ? fail_open(TAB_LOCK) : read_tab(&old);
	if (!r) {
		new = tab_text_replace(*old ? old : HEADING, name, uuid, line);
		r = write_tab(new);
		free(new);
	}
	if (lock >= 0)
		close(lock);
	free(old);
	return r;
}

int tab_admit(const char *name, const char *uuid, const struct tab_entry *entry, bool dry_run)
{
	char *line = entry ? tab_entry_format(entry) : NULL;
	bool found;
	int r = 0;

	if (line && dry_run)
		note("would write to %s: %s", TAB_FILE, line);
	else if (line)
		r = edit(name, uuid, line);
	if (r)
		note("%s runs, but will not come back at the next boot", name);
	else if (!mark_lines(name, uuid, false, dry_run, &found) && found && !line)
		note("%s has a line in %s, which decides how it comes back; --persist rewrites it", name,
		     TAB_FILE);
	free(line);
	return r;
}

int tab_rest(const char *name, const char *uuid, bool for_good, bool dry_run)
{
	bool found;
	int r = mark_lines(name, uuid, true, dry_run, &found);

	if (found && !for_good)
		note("%s keeps its line in %s, and comes back at the next boot", name, TAB_FILE);
	return r;
}

int tab_forget(const char *name, const char *uuid, bool dry_run)
{
	bool found;
	int r = mark_lines(name, uuid, true, true, &found);

	if (!r && found && dry_run)
		note("would take the line of %s out of %s", name, TAB_FILE);
	return r || !found || dry_run ? r : edit(name, uuid, NULL);
}

/* Starting */

static bool is_resting(const struct tab_entry *entry)
{
	char *path = rest_mark(entry);
	bool exists = !access(path, F_OK);

	free(path);
	return exists;
}

static int check_present(const struct tab_entry *entry, const struct tab_round *round)
{
	int r = 0;

	for (size_t i = 0; i < entry->count; i++) {
		if (!access(entry->devices[i], F_OK))
			continue;
		if (round->is_last)
			note("%s cannot start without %s", entry->name, entry->devices[i]);
		r = EXIT_INCOMPLETE;
	}
	return r;
}

static int create_mapped(const struct tab_entry *entry, bool dry_run)
{
	struct blockdev *members = must(calloc(entry->count, sizeof(*members)));
	char *arguments = tunable_arguments(entry->settings);
	struct mapper_table table = { 0 };
	uint64_t each;
	int r = blockdev_claim_all(members, entry->devices, entry->count, O_RDONLY);

	if (!r) {
		r = whole_disk_table_measure(members, entry->count, entry->unit, &each) ?:
		    (entry->force ? 0 : whole_disk_check_no_pool(members, entry->count));
		blockdev_release(members, entry->count);
	}
	if (!r && dry_run) {
		printf("Would map %s\n", entry->name);
	} else if (!r) {
		whole_disk_table_build(&table, members, entry->count, entry->unit, each, arguments);
		r = whole_disk_create(entry->name, &table);
	}
	mapper_table_free(&table);
	free(arguments);
	free(members);
	return r;
}

/* A device that is missing proves nothing. */
static bool is_laid_out_as(const struct stripe_line *stripe, const struct tab_entry *entry)
{
	struct stat node;

	if (stripe->width != entry->count ||
	    (entry->count > 1 && stripe->unit * SECTOR_SIZE != entry->unit))
		return false;
	for (size_t i = 0; i < entry->count; i++)
		if (!stat(entry->devices[i], &node) && node.st_rdev != stripe->legs[i].dev)
			return false;
	return true;
}

static int check_mapped(const struct tab_entry *entry)
{
	struct mapper_table table = { 0 };
	struct stripe_line stripe = { 0 };
	struct mapper_info info;
	int r = mapper_get_table(entry->name, &info, &table);

	if (!r && table.count && stripe_line_parse(&stripe, table.lines) &&
	    !is_laid_out_as(&stripe, entry))
		r = fail(EXIT_BAD_INPUT,
			 "%s is mapped with other devices or another unit than %s gives; write nothing to it until you know which is right",
			 entry->name, TAB_FILE);
	stripe_line_free(&stripe);
	mapper_table_free(&table);
	return r;
}

static int start_mapped(const struct tab_entry *entry, const struct tab_round *round)
{
	struct mapper_info info;
	int r = mapper_get_info(entry->name, &info);

	if (r || !strncmp(info.uuid, MAPPED_UUID_PREFIX, strlen(MAPPED_UUID_PREFIX)))
		return r ?: check_mapped(entry);
	return mapper_check_new_name(entry->name) ?: check_present(entry, round) ?:
	       create_mapped(entry, round->dry_run);
}

/* The module itself keeps flushes safe, so devices above that drop them stop nothing here. */
static int attach_named(const struct tab_entry *entry, const char *name, const struct tab_round *round)
{
	struct attachment device;
	int r = attachment_open(&device, name);

	/* It may have been detached while LVM's lock was waited for. */
	if (!r && !attachment_is_made(&device) && !(round->is_event && is_resting(entry))) {
		r = attachment_check(&device) ?:
		    (round->dry_run ? 0 : attachment_make(&device, entry->settings));
		if (!r && round->dry_run)
			printf("Would attach %s\n", name);
	}
	attachment_close(&device);
	return r;
}

/* Whether the device is there is its owner's business. */
static int start_attached(const struct tab_entry *entry, const struct tab_round *round)
{
	char *name = entry->uuid ? mapper_find(entry->uuid) : must(strdup(entry->name));
	struct mapper_info info = { 0 };
	int r = name ? mapper_get_info(name, &info) : 0;

	if (!r && info.exists)
		r = attach_named(entry, name, round);
	free(name);
	return r;
}

static int start_line(const char *line, size_t number, const struct tab_round *round)
{
	struct tab_entry entry;
	const char *fault = tab_entry_parse(&entry, line);
	int r = 0;

	if (fault) {
		note_once("%s, line %zu: %s", TAB_FILE, number, fault);
		r = EXIT_BAD_INPUT;
	} else if (entry.name && !(round->is_event && is_resting(&entry))) {
		r = entry.is_attached ? start_attached(&entry, round) : start_mapped(&entry, round);
		if (!r && !round->is_event && !round->dry_run)
			set_resting(&entry, false);
	}
	tab_entry_free(&entry);
	return r;
}

/* One line's fault keeps no other from starting, and does not end the wait for devices. */
int tab_start_all(const struct tab_round *round)
{
	size_t number = 0;
	char *text;
	int lock, r;

	if (access(TAB_FILE, F_OK))
		return 0;
	lock = open(TAB_LOCK, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (lock < 0 || flock(lock, LOCK_EX))
		return fail_open(TAB_LOCK);
	r = read_tab(&text);
	for (char *lines = text; lines;) {
		int status = start_line(strsep(&lines, "\n"), ++number, round);

		if (!r || (status == EXIT_INCOMPLETE && !round->is_last))
			r = status;
	}
	close(lock);
	free(text);
	return r;
}
