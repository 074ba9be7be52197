// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "advice/advice.h"
#include "advice/print.h"
#include "base/report.h"

static struct json_object *part(struct json_object *object, const char *key)
{
	return json_object_object_get(object, key);
}

static void print_workload(struct json_object *workload)
{
	if (!json_count_of(workload, "requests")) {
		printf("Workload: random reads of %s from %.0f processes that think for %g ms\n",
		       human_size(json_count_of(workload, "mean_request_bytes")).text,
		       json_real_of(workload, "processes"), json_real_of(workload, "think_ms"));
		return;
	}
	printf("Workload: %s requests in %s, of %s on average and %.1f at a time\n",
	       json_text_of(workload, "requests"),
	       human_duration(json_real_of(workload, "seconds")).text,
	       human_size(json_count_of(workload, "mean_request_bytes")).text,
	       json_real_of(workload, "concurrency"));
	printf("          %.0f%% reads, %.0f%% sequential, %.0f%% wait for a disk; %.1f flushes a second; %.0f%% idle\n",
	       100 * json_real_of(workload, "read_share"),
	       100 * json_real_of(workload, "sequential_share"),
	       100 * json_real_of(workload, "wait_share"), json_real_of(workload, "flushes_per_s"),
	       100 * json_real_of(workload, "idle_share"));
}

static void print_disks(struct json_object *advice)
{
	printf("Disks:    %.1f ms to a random sector, up to %.0f MB/s each; %s",
	       json_real_of(advice, "positioning_ms"), json_real_of(advice, "outer_mb_s"),
	       json_object_get_boolean(part(advice, "calibrated")) ? "from the calibration" :
								     "not calibrated");
	if (json_real_of(advice, "ceiling_mb_s"))
		printf("; together at most %.0f MB/s", json_real_of(advice, "ceiling_mb_s"));
	putchar('\n');
}

static bool same_layout(struct json_object *a, struct json_object *b)
{
	return json_count_of(a, "width") == json_count_of(b, "width") &&
	       json_count_of(a, "unit_bytes") == json_count_of(b, "unit_bytes");
}

static void add_bar(struct libscols_table *table, struct json_object *advice,
		    struct json_object *layout, double full_ms)
{
	static const char bar[] = "################################";
	static const char *const marks[] = { "", " <- present", " <- best", " <- present, best" };
	struct libscols_line *row = table_add_row(table);
	double ms = json_real_of(layout, "response_ms");

	table_add_cell(row, "%s", json_text_of(layout, "width"));
	table_add_cell(row, "%s", human_size(json_count_of(layout, "unit_bytes")).text);
	table_add_cell(row, "%.0f", json_real_of(layout, "requests_per_s"));
	table_add_cell(row, "%.1f", json_real_of(layout, "mb_s"));
	table_add_cell(row, "%.2f", ms);
	table_add_cell(row, "%.*s%s", (int)ceil(fmin(ms / full_ms, 1) * (sizeof(bar) - 1)), bar,
		       marks[same_layout(layout, part(advice, "present")) +
			     2 * same_layout(layout, part(advice, "best"))]);
}

/* The units at the best width, and the present layout even if it is none of them. */
static void print_curve(struct json_object *advice)
{
	static const char *const headings[] = {
		">WIDTH", ">UNIT", ">REQUESTS/S", ">MB/S", ">MS", "RESPONSE TIME", NULL
	};
	struct json_object *layouts = part(advice, "layouts"), *present = part(advice, "present");
	uint64_t width = json_count_of(part(advice, "best"), "width");
	struct libscols_table *table = table_new(headings);
	double full_ms = json_real_of(present, "response_ms");
	size_t count = json_object_array_length(layouts);

	for (size_t i = 0; i < 2 * count; i++) {
		struct json_object *layout = json_object_array_get_idx(layouts, i % count);

		if (json_count_of(layout, "width") != width)
			continue;
		if (i < count)
			full_ms = fmax(full_ms, json_real_of(layout, "response_ms"));
		else
			add_bar(table, advice, layout, full_ms);
		if (same_layout(layout, present))
			present = NULL;
	}
	if (present)
		add_bar(table, advice, present, full_ms);
	table_print(table);
}

static void print_table(struct json_object *rows, const char *const *columns)
{
	if (rows && json_object_array_length(rows) > 1) {
		putchar('\n');
		table_print_json(rows, columns);
	}
}

static void print_verdict(struct json_object *advice)
{
	struct json_object *best = part(advice, "best");

	if (!strcmp(json_text_of(advice, "verdict"), "no_gain")) {
		puts("\nThere is no real gain in another layout: keep the present one.");
		return;
	}
	printf("\nBest: a unit of %s at width %s",
	       human_size(json_count_of(best, "unit_bytes")).text, json_text_of(best, "width"));
	if (part(advice, "present"))
		printf(", which should cut the response time by %.0f%%",
		       100 * json_real_of(advice, "gain"));
	printf(".\n    %s\n", json_text_of(advice, "command"));
}

/* @report may have no advice on a log. */
static void print_log(struct json_object *report, const char *subject)
{
	static const char *const columns[] = {
		"LOG ON A=device", ">COMMIT MS=commit_ms", ">TIME SAVED %=saved_percent", NULL
	};
	struct json_object *log = part(report, "log");

	if (!log)
		return;
	printf("\n%s %s for synced writes %.0f%% of the time: %.1f commits a second, of %.1f ms each.\n"
	       "A log would shorten that wait, on a typical device as follows.\n\n", subject,
	       json_object_get_boolean(part(log, "measured")) ? "waits" : "would wait",
	       100 * json_real_of(log, "wait_share"), json_real_of(log, "commits_per_s"),
	       json_real_of(log, "commit_ms"));
	table_print_json(part(log, "devices"), columns);
	printf("\n    %s\n", json_text_of(log, "command"));
}

void advice_print(struct json_object *advice)
{
	static const char *const widths[] = {
		">WIDTH=width", ">BEST UNIT=unit_bytes", ">REQUESTS/S=requests_per_s",
		">MS=response_ms", NULL
	};
	static const char *const rules[] = { "RULE OF THUMB=rule", ">GIVES=formula_bytes",
					     ">NEAREST=unit_bytes", ">MS=response_ms", NULL };
	static const char *const caches[] = {
		">CACHE=cache_bytes", ">MISSES %=miss_percent",
		">WITHOUT PREFETCH=plain_miss_percent", NULL
	};
	static const char *const buffers[] = {
		">BUFFER=buffer_bytes", ">BYTES SAVED %=saved_percent",
		">WRITES SAVED %=saved_writes_percent", NULL
	};

	if (!part(advice, "best")) {
		printf("Too little data: %s requests, where %d are needed.\n",
		       json_text_of(part(advice, "workload"), "requests"), ADVICE_FEWEST_REQUESTS);
		print_log(advice, "The workload");
		return;
	}
	print_workload(part(advice, "workload"));
	print_disks(advice);
	putchar('\n');
	print_curve(advice);
	print_table(part(advice, "widths"), widths);
	print_table(part(advice, "rules"), rules);
	print_table(part(advice, "caches"), caches);
	print_table(part(advice, "buffers"), buffers);
	print_verdict(advice);
	if (json_real_of(advice, "load") > 1)
		printf("The trace asks for %.1f times what these disks can do: it needs more disks, whatever the layout.\n",
		       json_real_of(advice, "load"));
	print_log(advice, "The workload");
}

static void print_placement(struct json_object *advice)
{
	static const char *const volumes[] = {
		"VOLUME=name", ">DISKS BUSY=disks_busy", ">WIDE MS=wide_ms", ">NARROW MS=narrow_ms",
		"NARROW ON=members", NULL
	};
	const char *verdict = json_text_of(advice, "verdict");

	if (!strcmp(verdict, "too_little_data")) {
		printf("Too little data: %s requests, where %d are needed; see --seconds.\n",
		       json_text_of(advice, "requests"), ADVICE_FEWEST_REQUESTS);
		return;
	}
	print_disks(advice);
	printf("Skew:     the busiest member now has %.0f%% more load than the mean\n\n",
	       100 * json_real_of(advice, "skew"));
	table_print_json(part(advice, "volumes"), volumes);
	printf("\nWide:   %.2f ms on average.\n", json_real_of(advice, "wide_ms"));
	if (!part(advice, "narrow_ms")) {
		puts("Narrow: no placement, for that takes two busy volumes that fit apart.");
		return;
	}
	printf("Narrow: %.2f ms, in %s groups whose loads differ by %.0f%%.\n",
	       json_real_of(advice, "narrow_ms"), json_text_of(advice, "groups"),
	       100 * json_real_of(advice, "imbalance"));
	if (!strcmp(verdict, "narrow"))
		puts("Narrow is better while the loads stay as they are; restripe each with --member.");
	else
		puts("Wide is as good or better, and needs no balancing when the loads change.");
}

void advice_print_pool(struct json_object *advice)
{
	struct json_object *volumes = part(advice, "volumes");

	print_placement(advice);
	for (size_t i = 0; volumes && i < json_object_array_length(volumes); i++) {
		struct json_object *volume = json_object_array_get_idx(volumes, i);

		print_log(volume, json_text_of(volume, "name"));
	}
}
