// SPDX-License-Identifier: GPL-2.0-only
/*
 * table-fuzz VOLUME SEED ROUNDS: sends the volume mangled copies of its own
 * table line, and random messages.  What is refused must change nothing, and
 * what is accepted must print as a line that loads again.  No message may set
 * a key of the log.
 */
#include <err.h>
#include <libdevmapper.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_WORDS	80
#define MAX_LINE	4096

static const char * const vocabulary[] = {
	"0", "1", "2", "3", "4", "8", "64", "100", "1024", "-1", "+1", "0x8", "1e3",
	"4294967295", "4294967296", "18446744073709551615", "%s%n", "\\", "\xff", "7:",
	"/dev/null", "cache_mib", "buffer_mib", "high_watermark", "low_watermark",
	"max_age_ms", "prefetch", "scheduler", "segment_kib", "queue_depth", "auto",
	"fifo", "fetch_unit", "flush", "drop_cache", "clear_stats",
	"log_id", "log_anchor", "log_generation", "log_dev", "log_start", "log_mib", "15", "16",
	"1048576", "1048577", "1073741823", "1073741824", "18446744073709551608",
	"0123456789abcdef0123456789ABCDEF", "0123456789abcdef0123456789abcde",
	"0123456789abcdef0123456789abcdefg", "/dev/sim0", "/dev/sim2",
};

static const char *volume;
static uint64_t length;

static const char *any_word(void)
{
	return vocabulary[random() % (sizeof(vocabulary) / sizeof(*vocabulary))];
}

static struct dm_task *task_for(int type)
{
	struct dm_task *task = dm_task_create(type);

	if (!task || !dm_task_set_name(task, volume))
		errx(2, "cannot talk to device-mapper");
	return task;
}

static bool finish(struct dm_task *task)
{
	bool accepted = dm_task_run(task);

	dm_task_destroy(task);
	return accepted;
}

static void get_table(char *line, bool inactive)
{
	struct dm_task *task = task_for(DM_DEVICE_TABLE);
	char *type, *params = NULL;
	uint64_t start;

	if ((inactive && !dm_task_query_inactive_table(task)) || !dm_task_run(task))
		errx(1, "%s has no table", volume);
	dm_get_next_target(task, NULL, &start, &length, &type, &params);
	snprintf(line, MAX_LINE, "%s", params ?: "");
	dm_task_destroy(task);
}

static bool load(const char *line)
{
	struct dm_task *task = task_for(DM_DEVICE_RELOAD);

	dm_task_add_target(task, 0, length, "adaptstripe", line);
	return finish(task);
}

/* Drops, replaces or inserts about one word in twelve. */
static void mangle(char *line, const char *good)
{
	char *rest = strdupa(good), *word;

	*line = 0;
	for (int i = 0; i < MAX_WORDS && (word = strsep(&rest, " ")); i++) {
		int dice = random() % 36;

		if (dice == 0 || dice == 1)
			line += sprintf(line, "%s ", any_word());
		if (dice != 0 && dice != 2)
			line += sprintf(line, "%s ", word);
	}
}

/* The ways in which a line can be wrong although its words are counted right. */
static void mangle_keys(char *line, const char *good)
{
	char *rest = strdupa(good), *key, *value, keys[MAX_LINE] = "", *end = keys;
	int fixed = 2 + 2 * atoi(good), count = 0;

	while (fixed--)
		line += sprintf(line, "%s ", strsep(&rest, " "));
	strsep(&rest, " ");
	while ((key = strsep(&rest, " ")) && (value = strsep(&rest, " "))) {
		int dice = random() % (strncmp(key, "log_", 4) ? 60 : 12);

		if (dice == 0)
			continue;
		if (dice == 1) {
			end += sprintf(end, " %s %s", key, any_word());
			count += 2;
		}
		end += sprintf(end, " %s %s", key, dice == 2 ? any_word() : value);
		count += 2;
	}
	sprintf(line, "%d%s", count, keys);
}

static bool try_table(const char *good)
{
	char line[MAX_LINE], printed[MAX_LINE], again[MAX_LINE];

	if (random() % 2)
		mangle(line, good);
	else
		mangle_keys(line, good);
	if (!load(line))
		return false;
	get_table(printed, true);
	if (!load(printed))
		errx(1, "'%s' prints as '%s', which does not load", line, printed);
	get_table(again, true);
	if (strcmp(printed, again))
		errx(1, "'%s' prints as '%s'", printed, again);
	return true;
}

static bool try_message(void)
{
	char message[MAX_LINE], before[MAX_LINE], after[MAX_LINE];
	struct dm_task *task = task_for(DM_DEVICE_TARGET_MSG);
	bool accepted;

	snprintf(message, sizeof(message), "%s %s %s", any_word(), any_word(),
		 random() % 8 ? "" : any_word());
	get_table(before, false);
	dm_task_set_sector(task, 0);
	dm_task_set_message(task, message);
	accepted = finish(task);
	if (accepted && !strncmp(message, "log_", 4))
		errx(1, "the message '%s' was accepted", message);
	get_table(after, false);
	if (!accepted && strcmp(before, after))
		errx(1, "the refused message '%s' left '%s'", message, after);
	return accepted;
}

static void say_nothing(int level, const char *file, int line, int class,
			const char *format, ...)
{
	(void)level, (void)file, (void)line, (void)class, (void)format;
}

int main(int argc, char **argv)
{
	int rounds, tables = 0, messages = 0;
	char good[MAX_LINE];

	if (argc != 4)
		errx(2, "usage: table-fuzz VOLUME SEED ROUNDS");
	volume = argv[1];
	srandom(atoi(argv[2]));
	rounds = atoi(argv[3]);
	dm_log_with_errno_init(say_nothing);

	get_table(good, false);
	for (int i = 0; i < rounds; i++) {
		tables += try_table(good);
		messages += try_message();
	}
	printf("%d %d\n", tables, messages);
	return 0;
}
