// SPDX-License-Identifier: GPL-2.0-only
/* The commands that only look: list and status. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "device/prometheus.h"
#include "device/volume.h"

static struct {
	bool prometheus;
} options;

static struct libscols_table *new_summary(void)
{
	static const char *const headings[] = {
		"NAME", ">SIZE", ">WIDTH", ">UNIT", ">CACHE", ">BUFFER", ">DIRTY", ">HITS", "STATE",
		NULL
	};

	return table_new(headings);
}

static void add_size(struct libscols_line *row, uint64_t bytes)
{
	table_add_cell(row, "%s", human_size(bytes).text);
}

static void add_ratio(struct libscols_line *row, double amount, uint64_t count, int decimals,
		      const char *unit)
{
	if (count)
		table_add_cell(row, "%.*f%s", decimals, amount / count, unit);
	else
		table_add_cell(row, "-");
}

/* The width and the unit are those of the first segment. */
static void add_summary(struct libscols_table *table, const struct volume *volume)
{
	struct json_object *segment = json_object_array_get_idx(volume->segments, 0);
	struct json_object *members = json_object_object_get(segment, "members");
	struct libscols_line *row = table_add_row(table);

	table_add_cell(row, "%s", volume->name);
	add_size(row, volume->bytes);
	table_add_cell(row, "%zu", json_object_array_length(members));
	add_size(row, json_count_of(segment, "unit_bytes"));
	add_size(row, json_count_of(volume->status, "cache_mib") * MIB);
	add_size(row, json_count_of(volume->status, "buffer_mib") * MIB);
	add_size(row, json_count_of(volume->status, "dirty_bytes"));
	add_ratio(row, 100.0 * json_count_of(volume->status, "read_hits"),
		  json_count_of(volume->status, "reads"), 1, "%");
	table_add_cell(row, "%s", volume_state(volume));
}

static int list(const struct invocation *call)
{
	struct volume_list all;
	int r = volume_list_open(&all);

	if (r)
		return r;
	if (call->json) {
		struct json_object *root = must(json_object_new_object());
		struct json_object *volumes = json_put_array(root, "volumes");

		for (size_t i = 0; i < all.count; i++)
			json_object_array_add(volumes, volume_to_json(&all.volumes[i]));
		json_print(root);
	} else if (all.count) {
		struct libscols_table *summary = new_summary();

		for (size_t i = 0; i < all.count; i++)
			add_summary(summary, &all.volumes[i]);
		table_print(summary);
	} else {
		note("there are no volumes; 'adaptstripe create' or 'adaptstripe map' makes one");
	}
	volume_list_close(&all);
	return 0;
}

static void print_words(const struct volume *volume)
{
	static const char *const headings[] = { "KEY", ">VALUE", NULL };
	struct libscols_table *words = table_new(headings);
	struct json_object_iter word;

	json_object_object_foreachC(volume->status, word) {
		struct libscols_line *row = table_add_row(words);

		table_add_cell(row, "%s", word.key);
		if (!strcmp(strrchr(word.key, '_') ?: "", "_bytes"))
			add_size(row, json_object_get_uint64(word.val));
		else if (json_object_is_type(word.val, json_type_array))
			table_add_list(row, word.val);
		else
			table_add_cell(row, "%s", json_object_get_string(word.val));
	}
	table_print(words);
}

static void print_members(const struct volume *volume)
{
	static const char *const headings[] = {
		"MEMBER", ">OFFSET", "HEALTH", "SCHEDULER", ">ERRORS", ">IOS", ">QUEUE", ">SERVICE",
		NULL
	};
	struct libscols_table *members = table_new(headings);
	struct json_object *member;

	for (size_t i = 0; (member = volume_member(volume, i)); i++) {
		struct libscols_line *row = table_add_row(members);
		uint64_t ios = json_count_of(member, "ios");

		table_add_cell(row, "%s", json_text_of(member, "path"));
		add_size(row, json_count_of(member, "offset_bytes"));
		table_add_cell(row, "%s", json_text_of(member, "health"));
		table_add_cell(row, "%s", json_text_of(member, "scheduler"));
		table_add_cell(row, "%s", json_text_of(member, "errors"));
		table_add_cell(row, "%s", json_text_of(member, "ios"));
		add_ratio(row, json_count_of(member, "queue_us") / 1e3, ios, 2, " ms");
		add_ratio(row, json_count_of(member, "service_us") / 1e3, ios, 2, " ms");
	}
	table_print(members);
}

static void print_log(const struct volume *volume)
{
	static const char *const headings[] = {
		"LOG", "STATE", ">SIZE", ">FILL", ">COMMITS", ">LATENCY", ">ERRORS", NULL
	};
	const struct json_object *status = volume->status;
	uint64_t commits = json_count_of(status, "log_commits");
	struct libscols_table *table = table_new(headings);
	struct libscols_line *row = table_add_row(table);
	char *path = blockdev_path(json_text_of(status, "log_dev"));

	table_add_cell(row, "%s", path);
	table_add_cell(row, "%s", volume->log_state);
	add_size(row, json_count_of(status, "log_bytes"));
	add_ratio(row, 100.0 * json_count_of(status, "log_used_bytes"),
		  json_count_of(status, "log_bytes"), 1, "%");
	table_add_cell(row, "%s", json_text_of(status, "log_commits"));
	add_ratio(row, json_count_of(status, "log_commit_us") / 1e3, commits, 3, " ms");
	table_add_cell(row, "%s", json_text_of(status, "log_errors"));
	putchar('\n');
	table_print(table);
	free(path);
}

static void explain_log(const struct volume *volume)
{
	if (json_object_object_get(volume->status, "log_dev"))
		print_log(volume);
	if (!strcmp(volume->log_state, "failed"))
		puts("\nThe log has failed. No data was lost, but synced writes now wait for the members.\n"
		     "'adaptstripe activate POOL' tries the log again, and 'adaptstripe pool remove'\n"
		     "takes it away.");
	else if (!strcmp(volume->log_state, "missing"))
		puts("\nThe log is missing, so synced writes wait for the members. It is used again when\n"
		     "it comes back. 'adaptstripe pool list' names it.");
}

static void explain_write_through(const struct volume *volume)
{
	const char *reason = json_text_of(volume->status, "write_through");
	const char *device = json_text_of(volume->status, "write_through_device");

	if (!strcmp(reason, "upper_device_drops_flushes"))
		printf("\nWrites are not buffered, because /dev/%s, which is stacked on this volume,\n"
		       "drops flushes. Reload it with 'lvchange --refresh' or 'cryptsetup refresh',\n"
		       "or close it and open it again. Buffering begins five seconds later.\n",
		       device);
	else if (!strcmp(reason, "holder_may_drop_flushes"))
		printf("\nWrites are not buffered, because the user of /dev/%s, such as a SCSI target,\n"
		       "was told that it need not send flushes. Stop that user for a few seconds and\n"
		       "start it again. Buffering begins five seconds after it has stopped.\n",
		       device);
	else if (!strcmp(reason, "write_cache_attribute"))
		printf("\nWrites are not buffered until /sys/block/%s/queue/write_cache is set to\n"
		       "'write back'.\n", device);
	else if (!strcmp(reason, "settling"))
		puts("\nWrites are not buffered yet. Buffering begins within five seconds.");
}

static int status_of_all(const struct invocation *call)
{
	struct volume_list all;
	int r;

	if (!options.prometheus)
		return list(call);
	r = volume_list_open(&all);
	if (r)
		return r;
	prometheus_print(stdout, all.volumes, all.count);
	volume_list_close(&all);
	return 0;
}

static int status(const struct invocation *call)
{
	struct volume volume;
	int r;

	if (options.prometheus && call->json)
		return fail(EXIT_USAGE, "give only one of --json and --prometheus");
	if (!call->count)
		return status_of_all(call);
	r = volume_open(&volume, call->operands[0]);
	if (r)
		return r;
	if (options.prometheus) {
		prometheus_print(stdout, &volume, 1);
	} else if (call->json) {
		json_print(volume_to_json(&volume));
	} else {
		struct libscols_table *summary = new_summary();

		add_summary(summary, &volume);
		table_print(summary);
		putchar('\n');
		print_words(&volume);
		putchar('\n');
		print_members(&volume);
		explain_log(&volume);
		explain_write_through(&volume);
	}
	volume_close(&volume);
	return 0;
}

const struct command list_command = {
	.name = "list",
	.operands = "",
	.summary = "list the active volumes",
	.description =
		"List all active adaptstripe volumes, whether they belong to a pool or were made\n"
		"in another way.\n",
	.examples =
		"list\n"
		"list --json\n",
	.traits = COMMAND_REPORTS,
	.run = list,
};

const struct command status_command = {
	.name = "status",
	.operands = "[NAME]",
	.summary = "show a volume's settings, statistics and members",
	.description =
		"Show the volume's settings and statistics. Then show the health of each member,\n"
		"and the mean time that its requests spent queued and being served. If there\n"
		"is a log, show how full it is and how long commits take. Without NAME, the\n"
		"output is that of 'adaptstripe list', or with --prometheus the metrics of all\n"
		"volumes.\n",
	.examples =
		"status data\n"
		"status --json tank/db\n"
		"status --prometheus\n",
	.options = (const struct cli_option[]){
		{ "prometheus", NULL,
		  "print Prometheus metrics, for the textfile collector of\n"
		  "node_exporter", .flag = &options.prometheus },
		{ 0 }
	},
	.traits = COMMAND_REPORTS,
	.max_operands = 1,
	.run = status,
};
