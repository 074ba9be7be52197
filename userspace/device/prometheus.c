// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "device/prometheus.h"

/* A name that ends in _total is a counter. Dashboards rely on the names: only add. */
struct metric {
	const char *name, *key, *help;
	double scale;
};

static const struct metric volume_metrics[] = {
	{ "cache_limit_bytes", "cache_mib", "Budget for clean data", MIB },
	{ "buffer_limit_bytes", "buffer_mib", "Budget for dirty data", MIB },
	{ "high_watermark_ratio", "high_watermark", "Fill that starts destaging", 0.01 },
	{ "low_watermark_ratio", "low_watermark", "Fill that stops destaging", 0.01 },
	{ "cached_bytes", "cached_bytes", "Clean data in memory", 1 },
	{ "dirty_bytes", "dirty_bytes", "Dirty data in memory", 1 },
	{ "failed_bytes", "failed_bytes", "Dirty data that a member failed to take", 1 },
	{ "lost_bytes", "lost_bytes", "Dirty data given up in a table swap", 1 },
	{ "write_through", "write_through", "1 while flushes may not reach the volume", 1 },
	{ "reads_total", "reads", "Reads", 1 },
	{ "read_hits_total", "read_hits", "Reads served from memory", 1 },
	{ "read_waits_total", "read_waits", "Reads whose data was on its way", 1 },
	{ "read_bytes_total", "read_bytes", "Data read", 1 },
	{ "prefetch_bytes_total", "prefetch_bytes", "Data prefetched", 1 },
	{ "prefetch_used_bytes_total", "prefetch_used_bytes", "Prefetched data used", 1 },
	{ "prefetch_wasted_bytes_total", "prefetch_wasted_bytes", "Prefetched data dropped", 1 },
	{ "writes_total", "writes", "Writes", 1 },
	{ "write_bytes_total", "write_bytes", "Data written", 1 },
	{ "write_cancelled_bytes_total", "write_cancelled_bytes", "Dirty data made obsolete", 1 },
	{ "write_stalls_total", "write_stalls", "Writes that waited for room", 1 },
	{ "destage_bytes_total", "destage_bytes", "Data written from the buffer", 1 },
	{ "flushes_total", "flushes", "Flushes", 1 },
	{ "idle_seconds_total", "idle_us", "Time with no request under way", 1e-6 },
	{ "response_seconds_total", "response_us", "Response time of reads and writes", 1e-6 },
	{ "fua_writes_total", "fua_writes", "Writes that had to be durable at once", 1 },
	{ "sync_seconds_total", "sync_us", "Time with a flush or FUA write under way", 1e-6 },
	{ "log_failed", "log_failed", "1 if the log has failed or is missing", 1 },
	{ "log_limit_bytes", "log_bytes", "The volume's part of the log", 1 },
	{ "log_used_bytes", "log_used_bytes", "Log space in use", 1 },
	{ "log_commits_total", "log_commits", "Flushes and FUA writes with a log", 1 },
	{ "log_commit_seconds_total", "log_commit_us", "Response time of those", 1e-6 },
	{ "log_detours_total", "log_detours", "Commits that went to the members", 1 },
	{ "log_records_total", "log_records", "Writes to the log", 1 },
	{ "log_record_bytes_total", "log_record_bytes", "Data written to the log", 1 },
	{ "log_stalls_total", "log_stalls", "Waits for room in the log", 1 },
	{ "log_errors_total", "log_errors", "Failed writes to the log", 1 },
};

static const struct metric member_metrics[] = {
	{ "member_failing", "failing", "1 if the member is failing", 1 },
	{ "member_errors_total", "errors", "Failed requests", 1 },
	{ "member_requests_total", "ios", "Reads and writes", 1 },
	{ "member_queue_seconds_total", "queue_us", "Time in the disk queue", 1e-6 },
	{ "member_service_seconds_total", "service_us", "Time in the device", 1e-6 },
};

static void print_heading(FILE *out, const struct metric *metric)
{
	fprintf(out, "# HELP adaptstripe_%s %s.\n# TYPE adaptstripe_%s %s\n", metric->name,
		metric->help, metric->name, strstr(metric->name, "_total") ? "counter" : "gauge");
}

static void print_label(FILE *out, const char *name, const char *value)
{
	/* By way of JSON, which has replaced whatever is not UTF-8. */
	struct json_object *text = json_text(value);

	fprintf(out, "%s=\"", name);
	for (const char *c = json_object_get_string(text); *c; c++) {
		if (strchr("\\\"\n", *c))
			fputc('\\', out);
		fputc(*c == '\n' ? 'n' : *c, out);
	}
	fputc('"', out);
	json_object_put(text);
}

static void print_sample(FILE *out, const struct metric *metric, const struct volume *volume,
			 const char *member, uint64_t value)
{
	fprintf(out, "adaptstripe_%s{", metric->name);
	print_label(out, "volume", volume->name);
	if (member)
		print_label(out, ",member", member);
	fprintf(out, "} %.15g\n", value * metric->scale);
}

/* A disk in several segments of a volume is one series. */
static void print_members(FILE *out, const struct metric *metric, const struct volume *volume)
{
	struct json_object *member, *sums = must(json_object_new_object());
	struct json_object_iter sum;

	for (size_t i = 0; (member = volume_member(volume, i)); i++) {
		const char *path = json_text_of(member, "path");
		uint64_t value = json_count_of(sums, path);

		if (strcmp(metric->key, "failing"))
			value += json_count_of(member, metric->key);
		else
			value |= !strcmp(json_text_of(member, "health"), "failing");
		json_put_count(sums, path, value);
	}
	json_object_object_foreachC(sums, sum)
		print_sample(out, metric, volume, sum.key, json_object_get_uint64(sum.val));
	json_object_put(sums);
}

static uint64_t volume_value(const struct metric *metric, const struct volume *volume)
{
	const char *text = json_text_of(volume->status, metric->key);

	if (!strcmp(metric->key, "log_failed"))
		return !strcmp(volume->log_state, "failed") || !strcmp(volume->log_state, "missing");
	if (strcmp(metric->key, "write_through"))
		return json_count_of(volume->status, metric->key);
	return strcmp(text, "-") && strcmp(text, "no");
}

void prometheus_print(FILE *out, const struct volume *volumes, size_t count)
{
	for (size_t m = 0; m < ARRAY_SIZE(volume_metrics); m++) {
		print_heading(out, &volume_metrics[m]);
		for (size_t v = 0; v < count; v++)
			print_sample(out, &volume_metrics[m], &volumes[v], NULL,
				     volume_value(&volume_metrics[m], &volumes[v]));
	}
	for (size_t m = 0; m < ARRAY_SIZE(member_metrics); m++) {
		print_heading(out, &member_metrics[m]);
		for (size_t v = 0; v < count; v++)
			print_members(out, &member_metrics[m], &volumes[v]);
	}
}
