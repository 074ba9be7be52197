// SPDX-License-Identifier: GPL-2.0-only
/* Rates and times come from the block layer's counters, the rest from the status. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "device/volume.h"

static struct {
	const char *interval;
	uint64_t count;
} options = { .interval = "1", .count = CLI_UNSET };

/* The first fields of a block device's stat file. */
static const char *const stat_keys[] = {
	"r_ios", "r_merges", "r_sectors", "r_ms", "w_ios", "w_merges", "w_sectors", "w_ms",
	"in_flight", "busy_ms",
};

struct frame {
	struct json_object *before, *now;	/* each device's counters, by path */
	double seconds;
};

static struct json_object *sample_device(struct frame *frame, const char *path, dev_t dev)
{
	struct json_object *counters = json_put_object(frame->now, path);
	char *text = blockdev_attribute(dev, "stat"), *rest = text;

	for (size_t i = 0; text && i < ARRAY_SIZE(stat_keys); i++)
		json_put_count(counters, stat_keys[i], strtoull(rest, &rest, 10));
	free(text);
	return counters;
}

/* 0 for a device that is new, or whose counters were cleared. */
static double change(const struct frame *frame, const char *path, const char *key)
{
	struct json_object *before = json_object_object_get(frame->before, path);
	uint64_t now = json_count_of(json_object_object_get(frame->now, path), key);

	return before && now >= json_count_of(before, key) ? now - json_count_of(before, key) : 0;
}

static void put_quotient(struct json_object *row, const char *key, double amount, double per)
{
	if (per > 0)
		json_put_real(row, key, round(amount / per * 100) / 100);
}

static struct json_object *add_row(const struct frame *frame, struct json_object *rows,
				   const char *path)
{
	double reads = change(frame, path, "r_ios"), writes = change(frame, path, "w_ios");
	struct json_object *row = json_append_object(rows);

	json_put_text(row, "path", path);
	put_quotient(row, "reads_per_s", reads, frame->seconds);
	put_quotient(row, "writes_per_s", writes, frame->seconds);
	put_quotient(row, "read_mib_per_s", change(frame, path, "r_sectors") / 2048,
		     frame->seconds);
	put_quotient(row, "write_mib_per_s", change(frame, path, "w_sectors") / 2048,
		     frame->seconds);
	put_quotient(row, "read_ms", change(frame, path, "r_ms"), reads);
	put_quotient(row, "write_ms", change(frame, path, "w_ms"), writes);
	return row;
}

/* A disk that several volumes use has one row. */
static void add_members(struct frame *frame, struct json_object *rows, const struct volume *volume)
{
	struct json_object *member, *row;
	unsigned int high, low;

	for (size_t i = 0; (member = volume_member(volume, i)); i++) {
		const char *path = json_text_of(member, "path");

		if (json_object_object_get(frame->now, path) ||
		    sscanf(json_text_of(member, "dev"), "%u:%u", &high, &low) != 2)
			continue;
		sample_device(frame, path, makedev(high, low));
		row = add_row(frame, rows, path);
		put_quotient(row, "busy_percent",
			     MIN(change(frame, path, "busy_ms") / 10, 100 * frame->seconds),
			     frame->seconds);
		json_put_text(row, "health", json_text_of(member, "health"));
	}
}

/* Without a log, the kernel times only the periods in which some caller waits. */
static void add_commits(const struct frame *frame, struct json_object *row, const char *path,
			const struct volume *volume)
{
	struct json_object *counters = json_object_object_get(frame->now, path);
	const struct json_object *status = volume->status;
	bool is_logged = !strcmp(volume->log_state, "ok");
	const char *time_key = is_logged ? "log_commit_us" : "sync_us";
	double commits;

	json_put_count(counters, "commits",
		       json_count_of(status, "flushes") + json_count_of(status, "fua_writes"));
	json_put_count(counters, "sync_us", json_count_of(status, "sync_us"));
	json_put_count(counters, "log_commits", json_count_of(status, "log_commits"));
	json_put_count(counters, "log_commit_us", json_count_of(status, "log_commit_us"));
	commits = change(frame, path, "commits");
	put_quotient(row, "commits_per_s", commits, frame->seconds);
	if (json_object_object_get(status, time_key))
		put_quotient(row, "commit_us", change(frame, path, time_key),
			     is_logged ? change(frame, path, "log_commits") : commits);
	put_quotient(row, "log_percent", 100.0 * json_count_of(status, "log_used_bytes"),
		     json_count_of(status, "log_bytes"));
	json_put_text(row, "log", volume->log_state);
}

static void add_volume(struct frame *frame, struct json_object *rows, const struct volume *volume)
{
	static const char *const copied[] = { "low_watermark", "high_watermark" };
	char *path = format_string("%s%s", MAPPER_DIR, volume->name);
	struct json_object *counters = sample_device(frame, path, volume->info.dev), *row;

	json_put_count(counters, "reads", json_count_of(volume->status, "reads"));
	json_put_count(counters, "hits", json_count_of(volume->status, "read_hits"));
	row = add_row(frame, rows, path);
	json_put_text(row, "name", volume->name);
	put_quotient(row, "hit_percent", 100 * change(frame, path, "hits"),
		     change(frame, path, "reads"));
	put_quotient(row, "dirty_percent", 100.0 * json_count_of(volume->status, "dirty_bytes"),
		     json_count_of(volume->status, "buffer_mib") * MIB);
	for (size_t i = 0; i < ARRAY_SIZE(copied); i++)
		json_put_count(row, copied[i], json_count_of(volume->status, copied[i]));
	add_commits(frame, row, path, volume);
	json_put_text(row, "state", volume_state(volume));
	free(path);
}

#define RATE_COLUMNS ">R/S=reads_per_s", ">W/S=writes_per_s", ">RMIB/S=read_mib_per_s", \
	">WMIB/S=write_mib_per_s", ">R_MS=read_ms", ">W_MS=write_ms"

static void show(struct json_object *root, bool json)
{
	static const char *const volume_columns[] = {
		"VOLUME=name", RATE_COLUMNS, ">HIT%=hit_percent", ">DIRTY%=dirty_percent",
		">LOW=low_watermark", ">HIGH=high_watermark", "STATE=state", NULL
	};
	static const char *const commit_columns[] = {
		"VOLUME=name", ">COMMITS/S=commits_per_s", ">COMMIT_US=commit_us", "LOG=log",
		">LOG%=log_percent", NULL
	};
	static const char *const member_columns[] = {
		"MEMBER=path", RATE_COLUMNS, ">BUSY%=busy_percent", "HEALTH=health", NULL
	};

	if (json) {
		puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
	} else {
		/* To the top left corner, and clear the screen. */
		if (isatty(STDOUT_FILENO))
			fputs("\033[H\033[J", stdout);
		table_print_json(json_object_object_get(root, "volumes"), volume_columns);
		putchar('\n');
		table_print_json(json_object_object_get(root, "volumes"), commit_columns);
		putchar('\n');
		table_print_json(json_object_object_get(root, "members"), member_columns);
		putchar('\n');
	}
	fflush(stdout);
}

static int next_frame(struct frame *frame, bool json)
{
	struct json_object *root = must(json_object_new_object());
	struct json_object *volumes = json_put_array(root, "volumes");
	struct json_object *members = json_put_array(root, "members");
	struct volume_list all;
	int r = volume_list_open(&all);

	json_object_put(frame->before);
	frame->before = frame->now;
	frame->now = must(json_object_new_object());
	for (size_t i = 0; !r && i < all.count; i++) {
		add_volume(frame, volumes, &all.volumes[i]);
		add_members(frame, members, &all.volumes[i]);
	}
	if (!r && frame->before)
		show(root, json);
	if (!r)
		volume_list_close(&all);
	json_object_put(root);
	return r;
}

static int top(const struct invocation *call)
{
	long double seconds;
	struct frame frame = { 0 };
	uint64_t before_ns = clock_ns();
	int r;

	if (!parse_decimal(options.interval, &seconds) || seconds < 0.1L || seconds > 3600)
		return fail(EXIT_USAGE, "--interval '%s': give 0.1 to 3600 seconds",
			    options.interval);

	r = next_frame(&frame, call->json);
	for (uint64_t i = 0; !r && i < options.count && !ferror(stdout); i++) {
		uint64_t now_ns;

		clock_sleep(seconds);
		now_ns = clock_ns();
		frame.seconds = (now_ns - before_ns) / 1e9;
		before_ns = now_ns;
		r = next_frame(&frame, call->json);
	}
	json_object_put(frame.before);
	json_object_put(frame.now);
	return r;
}

const struct command top_command = {
	.name = "top",
	.operands = "",
	.summary = "watch the volumes and their members",
	.description =
		"Show I/O rates, response times, cache hits, how full each write buffer is\n"
		"compared with its watermarks, the rate and latency of commits, how full the log\n"
		"is, and how busy each member is. The display is updated until you interrupt it.\n"
		"With --json, each update is one line.\n",
	.examples =
		"top\n"
		"top --interval 10 --count 6 --json\n",
	.options = (const struct cli_option[]){
		{ "interval", "SECONDS", "the time between updates (default 1)",
		  .text = &options.interval },
		{ "count", "N", "stop after N updates", .count = &options.count },
		{ 0 }
	},
	.traits = COMMAND_REPORTS,
	.run = top,
};
