// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "commands/commands.h"
#include "trace/latency.h"
#include "trace/load.h"
#include "trace/replay.h"

#define MAX_WINDOW 1024

static struct {
	struct trace_options trace;
	const char *speed;
	uint64_t window;
	bool reads_only, durable, fold, open_loop;
} options = { .speed = "1", .window = 64 };

struct job {
	struct trace trace;
	struct trace_totals totals;
	struct blockdev device;		/* its path is NULL in a dry run without one */
	struct replay_fit fit;
	double speed;
	bool dependencies;
	struct replay_result result;
};

/* The rows of the report. */
static const struct {
	const char *name;
	unsigned int ops;
} classes[] = {
	{ "read", 1 << TRACE_READ },
	{ "write", 1 << TRACE_WRITE },
	{ "all", 1 << TRACE_READ | 1 << TRACE_WRITE },
	{ "flush", 1 << TRACE_FLUSH },
};

static void summarise(const struct job *job, unsigned int ops, struct latency *latency)
{
	uint64_t *samples = must(calloc(job->trace.count, sizeof(*samples)));
	size_t count = 0;

	for (size_t i = 0; i < job->trace.count; i++)
		if (ops & 1 << job->trace.requests[i].op)
			samples[count++] = job->result.response_ns[i];
	latency_summarise(latency, samples, count);
	free(samples);
}

static void print_plan(const struct job *job)
{
	const struct trace_totals *totals = &job->totals;

	printf("Trace:   %s, %zu requests in %s over %s", job->trace.format, job->trace.count,
	       human_duration(totals->duration_ns / 1e9).text, human_size(totals->extent).text);
	if (job->trace.volumes > 1)
		printf(" (%zu volumes end to end)", job->trace.volumes);
	printf("\n         %zu reads (%s), %zu writes (%s), %zu flushes\n",
	       totals->requests[TRACE_READ], human_size(totals->bytes[TRACE_READ]).text,
	       totals->requests[TRACE_WRITE], human_size(totals->bytes[TRACE_WRITE]).text,
	       totals->requests[TRACE_FLUSH]);
	printf("Pacing:  %s, speed %s, window %" PRIu64 "\n",
	       job->dependencies ? "dependencies" : "time stamps", options.speed, options.window);
	if (options.durable)
		printf("Writes:  each is durable when it completes\n");
	fflush(stdout);
}

static void print_result(const struct job *job)
{
	static const char *const headings[] = {
		"ms", ">COUNT", ">MEAN", ">50%", ">90%", ">95%", ">99%", ">99.9%", ">MAX", NULL
	};
	struct libscols_table *table = table_new(headings);

	printf("Played:  in %s; a full window held the trace back %zu times\n",
	       human_duration(job->result.elapsed_ns / 1e9).text, job->result.held_back);
	if (job->totals.requests[TRACE_WRITE])
		printf("Flush:   %.3f ms after the last request, not counted below\n",
		       job->result.final_flush_ns / 1e6);
	putchar('\n');

	for (size_t i = 0; i < ARRAY_SIZE(classes); i++) {
		struct libscols_line *row;
		struct latency latency;

		summarise(job, classes[i].ops, &latency);
		if (!latency.count)
			continue;
		row = table_add_row(table);
		table_add_cell(row, "%s", classes[i].name);
		table_add_cell(row, "%zu", latency.count);
		table_add_cell(row, "%.3f", latency.mean_ms);
		for (int point = 0; point < LATENCY_POINTS; point++)
			table_add_cell(row, "%.3f", latency.point_ms[point]);
	}
	table_print(table);
}

static void put_trace(struct json_object *object, const struct job *job)
{
	const struct trace_totals *totals = &job->totals;

	json_put_text(object, "path", job->trace.path);
	json_put_text(object, "format", job->trace.format);
	json_put_text(object, "time_unit", job->trace.time_unit);
	json_put_bool(object, "time_unit_assumed", !!job->trace.assumption);
	json_put_count(object, "volumes", job->trace.volumes);
	json_put_count(object, "requests", job->trace.count);
	json_put_count(object, "reads", totals->requests[TRACE_READ]);
	json_put_count(object, "writes", totals->requests[TRACE_WRITE]);
	json_put_count(object, "flushes", totals->requests[TRACE_FLUSH]);
	json_put_count(object, "ignored", job->trace.ignored);
	json_put_count(object, "read_bytes", totals->bytes[TRACE_READ]);
	json_put_count(object, "write_bytes", totals->bytes[TRACE_WRITE]);
	json_put_count(object, "extent_bytes", totals->extent);
	json_put_real(object, "duration_s", totals->duration_ns / 1e9);
}

static void put_result(struct json_object *root, const struct job *job)
{
	json_put_real(root, "elapsed_s", job->result.elapsed_ns / 1e9);
	json_put_count(root, "held_back", job->result.held_back);
	json_put_real(root, "final_flush_ms", job->result.final_flush_ns / 1e6);

	for (size_t i = 0; i < ARRAY_SIZE(classes); i++) {
		struct json_object *object = json_put_object(root, classes[i].name);
		struct latency latency;

		summarise(job, classes[i].ops, &latency);
		json_put_count(object, "count", latency.count);
		if (!latency.count)
			continue;
		json_put_real(object, "mean_ms", latency.mean_ms);
		for (int point = 0; point < LATENCY_POINTS; point++)
			json_put_real(object, latency_points[point].key, latency.point_ms[point]);
	}
}

static void print_json(const struct job *job, bool dry_run)
{
	struct json_object *root = must(json_object_new_object());

	put_trace(json_put_object(root, "trace"), job);
	if (job->device.path)
		json_put_text(root, "device", job->device.path);
	json_put_bool(root, "dry_run", dry_run);
	json_put_text(root, "pacing", job->dependencies ? "dependencies" : "timestamps");
	json_put_count(root, "window", options.window);
	json_put_bool(root, "durable", options.durable);
	json_put_count(root, "widened", job->fit.widened);
	json_put_count(root, "folded", job->fit.folded);
	if (!dry_run)
		put_result(root, job);
	json_print(root);
}

static int check_arguments(struct job *job, const struct invocation *call)
{
	long double speed = INFINITY;
	struct stat node;

	if (strcmp(options.speed, "max") &&
	    (strchr(options.speed, ',') || !parse_decimal(options.speed, &speed) || !speed))
		return fail(EXIT_USAGE, "--speed '%s': give a factor above 0 such as 2.5, or max",
			    options.speed);
	job->speed = speed;

	if (options.durable && options.reads_only)
		return fail(EXIT_USAGE, "--durable is about writes, which --reads-only leaves out");
	if (options.window > MAX_WINDOW)
		return fail(EXIT_USAGE, "--window %" PRIu64 " is over the limit of %d",
			    options.window, MAX_WINDOW);
	if (!stat(call->operands[0], &node) && S_ISBLK(node.st_mode))
		return fail(EXIT_USAGE, "%s is a block device; the trace comes first",
			    call->operands[0]);
	if (call->count < 2 && !call->dry_run)
		return fail(EXIT_USAGE, "name a device to play on, or give --dry-run");
	return 0;
}

static int load(struct job *job, const char *path)
{
	struct trace *trace = &job->trace;
	int r = trace_load(trace, path, &options.trace);

	if (r)
		return r;
	if (options.reads_only)
		r = replay_keep_reads(trace);
	if (options.durable)
		replay_make_durable(trace);

	trace_sum(trace, &job->totals);
	job->dependencies = job->totals.completions && !options.open_loop;
	return r;
}

static int confirm_writes(const struct job *job, const struct invocation *call)
{
	char *content, *consequence;
	int r;

	if (call->yes || call->dry_run)
		return 0;
	content = blockdev_content(&job->device);
	consequence = format_string("the trace's %zu writes will destroy the %s%sdata on %s",
				    job->totals.requests[TRACE_WRITE], content ?: "",
				    content ? " " : "", job->device.path);
	r = cli_confirm(call, consequence, "--reads-only to leave them out");
	free(consequence);
	free(content);
	return r;
}

/* The descriptor can write only if the trace does, and is direct only after the probe. */
static int prepare_device(struct job *job, const struct invocation *call)
{
	bool writes = job->totals.requests[TRACE_WRITE];
	struct blockdev *device = &job->device;
	int r;

	r = blockdev_claim(device, call->operands[1],
			   writes && !call->dry_run ? O_RDWR : O_RDONLY) ?:
	    replay_fit(&job->trace, device, options.fold, &job->fit);
	if (r)
		return r;
	if (writes && device->read_only)
		return fail(EXIT_BAD_INPUT, "%s is read-only; --reads-only leaves the writes out",
			    device->path);

	if (job->fit.widened)
		note("widening %zu requests to the %u-byte sectors of %s", job->fit.widened,
		     device->sector_size, device->path);
	if (job->fit.folded)
		note("folding %zu requests into the %s of %s", job->fit.folded,
		     human_size(device->bytes).text, device->path);

	r = writes ? confirm_writes(job, call) : 0;
	if (!r && fcntl(device->fd, F_SETFL, O_DIRECT))
		r = fail(EXIT_BAD_INPUT, "%s does not allow direct I/O", device->path);
	return r;
}

static int play_and_report(struct job *job, const struct invocation *call)
{
	if (!call->json)
		print_plan(job);
	if (!call->dry_run) {
		struct replay_step *steps = replay_schedule(&job->trace, job->dependencies,
							    job->speed);
		int r = replay_run(&job->trace, steps, &job->device, options.window, &job->result);

		free(steps);
		if (r)
			return r;
	}

	if (call->json)
		print_json(job, call->dry_run);
	else if (!call->dry_run)
		print_result(job);
	return 0;
}

static int replay(const struct invocation *call)
{
	struct job job = { .device.fd = -1 };
	int r = check_arguments(&job, call) ?: load(&job, call->operands[0]);

	if (!r && call->count == 2)
		r = prepare_device(&job, call);
	if (!r)
		r = play_and_report(&job, call);

	blockdev_release(&job.device, 1);
	free(job.result.response_ns);
	trace_free(&job.trace);
	return r;
}

const struct command replay_command = {
	.name = "replay",
	.operands = "TRACE DEVICE",
	.summary = "play a block trace on a device and report response times",
	.description =
		"Play TRACE on any block device, using direct asynchronous I/O. The writes in a\n"
		"trace destroy the data on the device, so you must confirm them on the terminal\n"
		"or give --yes. With --dry-run, DEVICE may be left out.\n"
		"\n"
		"The trace may be compressed. Its format is detected from its content, and can\n"
		"be alibaba, biosnoop, blkparse (or binary blktrace), blkreplay, cloudphysics,\n"
		"csv with a header, disksim, fio, ftrace, msr, perf, spc or tencent.\n",
	.examples =
		"replay --reads-only mysql.load.gz /dev/mapper/data\n"
		"replay --yes --limit 30000 --speed 10 vm.csv /dev/mapper/scratch\n"
		"replay --dry-run --time-unit us search.trace\n"
		"replay --dry-run --columns time_ms,-,op,sector,bytes own.txt\n",
	.options = (const struct cli_option[]){
		{ "reads-only", NULL, "skip writes and flushes, so that no data is changed",
		  .flag = &options.reads_only },
		{ "durable", NULL,
		  "make every write durable before it completes, as\n"
		  "O_DSYNC does", .flag = &options.durable },
		{ "limit", "N", "play only the first N requests", .count = &options.trace.limit },
		{ "speed", "FACTOR",
		  "divide the pauses between requests by FACTOR; max\n"
		  "removes them", .text = &options.speed },
		{ "window", "N",
		  "keep at most N requests waiting to be issued or in\n"
		  "flight (default 64)", .count = &options.window },
		{ "open-loop", NULL,
		  "issue requests at their time stamps, even if the trace\n"
		  "also has completion times", .flag = &options.open_loop },
		{ "fold", NULL,
		  "wrap requests that lie beyond the end of the device\n"
		  "around to its start", .flag = &options.fold },
		{ "format", "NAME", "read the trace in this format instead of detecting it",
		  .text = &options.trace.format },
		{ "columns", "LIST",
		  "name the trace's columns, with - for one to skip, as in\n"
		  "time_ms,-,op,sector,bytes", .text = &options.trace.columns },
		{ "time-unit", "UNIT",
		  "the unit of the trace's time stamps: s, ms, us, 100ns\n"
		  "or ns", .text = &options.trace.time_unit },
		{ "size-unit", "UNIT",
		  "the unit of the trace's offsets and lengths: bytes,\n"
		  "sectors or a size; if they differ, give both units with\n"
		  "a comma between them, the offsets' first", .text = &options.trace.size_unit },
		{ "volume", "NAME", "use only the trace's requests for this disk or file",
		  .text = &options.trace.volume },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 2,
	.run = replay,
};
