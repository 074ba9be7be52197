// SPDX-License-Identifier: GPL-2.0-only
/* Where the workload and the disks come from. advice/advice.c weighs the layouts. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "advice/advice.h"
#include "advice/log-gain.h"
#include "advice/placement.h"
#include "advice/print.h"
#include "advice/stripe-unit.h"
#include "advice/whatif-curves.h"
#include "base/clock.h"
#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "device/volume.h"
#include "pool/live.h"
#include "pool/scan.h"
#include "trace/load.h"

#define DEFAULT_DISKS 4
#define DEFAULT_DISK_BYTES (1024 * GIB)
#define DEFAULT_CACHE_MIB 256
#define DEFAULT_BUFFER_MIB 64
#define POOL_WATCH_S 20
#define MOST_PROCESSES 1024
#define LARGEST_REQUEST GIB
#define LARGEST_MEMORY (8192 * GIB)

/* workload_from_trace() goes through it for the cache and for the buffer. */
#define WORKLOAD_PASSES 2

static struct {
	const char *seconds, *trace, *think, *unit, *positioning;
	struct trace_options format;
	uint64_t request_size, concurrency, disks, rate, cache, buffer;
	bool unaligned;
} options = {
	.request_size = CLI_UNSET, .concurrency = CLI_UNSET, .disks = CLI_UNSET, .rate = CLI_UNSET,
	.cache = CLI_UNSET, .buffer = CLI_UNSET,
};

struct job {
	const char *name;		/* the operand, or NULL */
	struct session session;		/* if that is a pool or a volume of one */
	struct question question;
	struct trace trace;
	struct whatif whatif;
	struct progress progress;
	double seconds, think_ms, positioning_ms;
};

static int parse_option(const char *name, const char *text, double least, double most,
			double *value)
{
	long double number;

	if (!text)
		return 0;
	if (!parse_decimal(text, &number) || (double)number < least || number > most)
		return fail(EXIT_USAGE, "--%s '%s': give a number from %g to %g", name, text, least,
			    most);
	*value = number;
	return 0;
}

static bool is_beyond(uint64_t option, uint64_t least, uint64_t most)
{
	return option != CLI_UNSET && (option < least || option > most);
}

static int check_options(struct job *job)
{
	bool numbers = options.request_size != CLI_UNSET;

	if (numbers + !!options.trace + !!options.seconds > 1)
		return fail(EXIT_USAGE, "give only one of --trace, --request-size and --seconds");
	if (!numbers && !options.trace && !job->name)
		return fail(EXIT_USAGE,
			    "name a volume or a pool, or give --trace or --request-size");
	if (!numbers && (options.think || options.unaligned))
		return fail(EXIT_USAGE, "--think and --unaligned go with --request-size");
	if (!numbers && !options.trace && options.concurrency != CLI_UNSET)
		return fail(EXIT_USAGE, "--concurrency goes with --request-size or --trace");
	if (!options.trace && (options.cache != CLI_UNSET || options.buffer != CLI_UNSET ||
			       options.format.format || options.format.time_unit))
		return fail(EXIT_USAGE,
			    "--cache, --buffer, --format and --time-unit go with --trace");
	if (!options.trace && (options.format.columns || options.format.size_unit ||
			       options.format.volume || options.format.limit))
		return fail(EXIT_USAGE,
			    "--columns, --size-unit, --volume and --limit go with --trace");
	if (options.unit && !strcasecmp(options.unit, "auto"))
		return fail(EXIT_USAGE, "--unit is the present unit, as in 64K; leave it out for none");
	if (job->name && (options.disks != CLI_UNSET || options.unit))
		return fail(EXIT_USAGE,
			    "%s has its own disks and layout; leave out --disks and --unit",
			    job->name);
	if (is_beyond(options.request_size, SECTOR_SIZE, LARGEST_REQUEST))
		return fail(EXIT_USAGE, "--request-size must be from 512 bytes to 1G, as in 64K");
	if (is_beyond(options.concurrency, 1, MOST_PROCESSES) ||
	    is_beyond(options.disks, 1, POOL_MAX_MEMBERS))
		return fail(EXIT_USAGE, "--concurrency and --disks go up to 1024");
	if (is_beyond(options.rate, MIB, 1024 * GIB))
		return fail(EXIT_USAGE, "--rate is in bytes a second, from 1M to 1T, as in 200M");
	if (is_beyond(options.cache, 0, LARGEST_MEMORY) ||
	    is_beyond(options.buffer, 0, LARGEST_MEMORY))
		return fail(EXIT_USAGE, "--cache and --buffer go up to 8T");
	return parse_option("seconds", options.seconds, 0.1, 86400, &job->seconds) ?:
	       parse_option("think", options.think, 0, 1e6, &job->think_ms) ?:
	       parse_option("positioning", options.positioning, 0.001, 1000, &job->positioning_ms);
}

/* The disks */

/* One that `map` or dmsetup made has no calibration, and no other disks to choose from. */
static void take_plain_volume(struct question *question, const struct volume *volume)
{
	struct json_object *first = json_object_array_get_idx(volume->segments, 0);
	size_t width = json_object_array_length(json_object_object_get(first, "members"));

	hardware_typical(&question->hardware, width, (double)volume->bytes / width);
	hardware_take_settings(&question->hardware, volume->status);
	question->present = (struct layout){ width, json_count_of(first, "unit_bytes") };
	question->narrowest = width;
	question->widest = width;
}

static bool is_plain_volume(const char *name)
{
	struct mapper_info info;

	return !strchr(name, '/') && !mapper_get_info(name, &info) && info.exists;
}

static int take_named(struct job *job)
{
	struct question *question = &job->question;
	struct session *session = &job->session;
	struct volume volume;
	char *path;
	int r;

	if (*job->name == '/' || (!geteuid() && is_plain_volume(job->name))) {
		r = volume_open(&volume, job->name);
		if (r)
			return r;
		path = live_path(&volume.info);
		if (path)
			r = session_open_volume(session, path, POOL_TO_READ);
		else
			take_plain_volume(question, &volume);
		free(path);
		volume_close(&volume);
	} else if (strchr(job->name, '/')) {
		r = session_open_volume(session, job->name, POOL_TO_READ);
	} else {
		r = session_open(session, job->name, POOL_TO_READ);
	}
	if (r || !session->pool)
		return r;

	scan_unlock(&session->scan);
	if (session->volume) {
		question_of_volume(question, session->pool, session->volume, NULL);
	} else {
		hardware_of_pool(&question->hardware, session->pool, NULL);
		question->narrowest = 1;
		question->widest = question->hardware.count;
	}
	return 0;
}

static int take_unnamed(struct question *question)
{
	size_t disks = options.disks == CLI_UNSET ? DEFAULT_DISKS : options.disks;

	hardware_typical(&question->hardware, disks, DEFAULT_DISK_BYTES);
	question->narrowest = 1;
	question->widest = disks;
	if (!options.unit)
		return 0;
	question->present.width = disks;
	return stripe_unit_choose(options.unit, NULL, CLI_UNSET, &question->present.unit);
}

/* The other figures keep their proportions. */
static void override_disks(const struct job *job, struct calibration *disks)
{
	double scale = job->positioning_ms / disks->positioning_ms[0][0];

	for (int span = 0; options.positioning && span < CALIBRATION_SPANS; span++) {
		for (int depth = 0; depth < CALIBRATION_DEPTHS; depth++)
			disks->positioning_ms[span][depth] *= scale;
		disks->spread_ms[span] *= scale;
	}
	if (options.rate != CLI_UNSET) {
		disks->inner_rate *= options.rate / disks->outer_rate;
		disks->outer_rate = options.rate;
	}
}

/* The workload */

static int read_status(const struct job *job, struct json_object **status)
{
	const struct session *session = &job->session;
	struct volume volume;
	int r = session->volume ? advice_open_volume(&volume, session->pool, session->volume) :
				  volume_open(&volume, job->name);

	if (r)
		return r;
	*status = json_object_get(volume.status);
	volume_close(&volume);
	return 0;
}

static int take_profile(struct job *job)
{
	struct json_object *before = NULL, *after = NULL;
	int r = job->seconds ? read_status(job, &before) : 0;

	if (!r)
		clock_sleep(job->seconds);
	r = r ?: read_status(job, &after);
	if (!r && json_count_of(after, "elapsed_us") <
			  json_count_of(before, "elapsed_us") + 1e6 * job->seconds)
		r = fail(EXIT_FAILED, "the counters of %s were cleared meanwhile; try again",
			 job->name);
	workload_from_status(&job->question.workload, before, after);
	json_object_put(before);
	json_object_put(after);
	return r;
}

static uint64_t memory_mib(const struct job *job, uint64_t option, const char *key, uint64_t usual)
{
	if (option != CLI_UNSET)
		return DIV_ROUND_UP(option, MIB);
	return job->session.volume ? json_count_of(job->session.volume->settings, key) : usual;
}

static bool has_coarse_times(const struct trace *trace)
{
	bool shared = false;

	for (size_t i = 1; i < trace->count; i++) {
		if (fmod(trace->requests[i].issue_ns, NS_PER_SECOND))
			return false;
		shared |= trace->requests[i].issue_ns == trace->requests[i - 1].issue_ns;
	}
	return shared;
}

static int take_trace(struct job *job)
{
	struct workload *workload = &job->question.workload;
	struct trace_totals totals;
	int r = trace_load(&job->trace, options.trace, &options.format);

	if (r)
		return r;
	trace_sum(&job->trace, &totals);
	if (!totals.duration_ns && job->trace.count >= ADVICE_FEWEST_REQUESTS &&
	    options.concurrency == CLI_UNSET)
		return fail(EXIT_BAD_INPUT,
			    "%s has no time stamps to tell how many requests come at a time; give --concurrency",
			    options.trace);
	if (options.concurrency == CLI_UNSET && has_coarse_times(&job->trace))
		note("%s: the time stamps are whole seconds, so the requests of each second seem to come at once; --concurrency overrides",
		     options.trace);

	job->question.hardware.data_bytes = MAX(totals.extent, MIB);
	job->whatif = (struct whatif){
		.trace = &job->trace, .progress = &job->progress,
		.seek_sectors = hardware_seek_sectors(&job->question.hardware),
	};
	progress_start(&job->progress, "steps",
		       job->trace.count * (WORKLOAD_PASSES + whatif_curve_passes(&totals)));
	workload_from_trace(workload, &job->whatif,
			    memory_mib(job, options.cache, "cache_mib", DEFAULT_CACHE_MIB),
			    memory_mib(job, options.buffer, "buffer_mib", DEFAULT_BUFFER_MIB));
	if (options.concurrency != CLI_UNSET && workload->requests) {
		workload->processes = options.concurrency;
		workload->depth = options.concurrency;
	}
	return 0;
}

/* The report */

static void put_what_ifs(struct json_object *root, struct job *job)
{
	const struct workload *workload = &job->question.workload;
	struct json_object *caches = json_put_array(root, "caches");
	struct json_object *buffers = json_put_array(root, "buffers");
	struct whatif_curves curves;
	struct trace_totals totals;

	if (workload->seconds)
		json_put_real(root, "load", workload->requests / workload->seconds /
					    advice_peak_rate(&job->question));
	trace_sum(&job->trace, &totals);
	whatif_curves(&job->whatif, &totals, &curves);
	for (int i = 0; totals.requests[TRACE_READ] && i < CURVE_POINTS; i++) {
		struct json_object *row = json_append_object(caches);
		double percent = 100.0 / totals.requests[TRACE_READ];

		json_put_count(row, "cache_bytes", CURVE_CACHE_MIB(i) * MIB);
		json_put_real(row, "miss_percent", percent * curves.caches[i].misses);
		json_put_real(row, "plain_miss_percent", percent * curves.plain_caches[i].misses);
	}
	for (int i = 0; totals.requests[TRACE_WRITE] && i < CURVE_POINTS; i++) {
		const struct whatif_buffer *buffer = &curves.buffers[i];
		struct json_object *row = json_append_object(buffers);

		json_put_count(row, "buffer_bytes", CURVE_BUFFER_MIB(i) * MIB);
		json_put_real(row, "saved_percent",
			      100.0 * buffer->saved_bytes / buffer->write_bytes);
		json_put_real(row, "saved_writes_percent", whatif_saved_writes_percent(buffer));
	}
}

static void put_command(struct json_object *root, const struct job *job, struct layout best)
{
	const struct session *session = &job->session;
	char *width = best.width == job->question.widest ? format_string("wide") :
							   format_string("%zu", best.width);
	char *unit = best.unit % MIB ? format_string("%gK", (double)best.unit / KIB) :
				       format_string("%" PRIu64 "M", best.unit / MIB);
	char *command;

	if (session->volume && best.width == job->question.present.width)
		command = format_string("adaptstripe restripe %s/%s --unit %s", session->pool->name,
					session->volume->name, unit);
	else if (session->volume)
		command = format_string("adaptstripe restripe %s/%s --unit %s --width %s",
					session->pool->name, session->volume->name, unit, width);
	else
		command = format_string("adaptstripe create %s/VOLUME --size SIZE --unit %s --width %s",
					session->pool ? session->pool->name : "POOL", unit, width);
	json_put_text(root, "command", command);
	free(command);
	free(unit);
	free(width);
}

static int advise_one(struct job *job, struct json_object **root)
{
	struct question *question = &job->question;
	struct advice advice;
	int r = 0;

	override_disks(job, &question->hardware.mean);
	if (options.trace)
		r = take_trace(job);
	else if (options.request_size == CLI_UNSET)
		r = take_profile(job);
	else
		workload_from_numbers(&question->workload, options.request_size,
				      options.concurrency == CLI_UNSET ? 1 : options.concurrency,
				      job->think_ms, !options.unaligned);
	if (r)
		return r;

	advice = advice_give(question);
	*root = advice_to_json(question, &advice);
	if (advice.verdict == ADVICE_CHANGE)
		put_command(*root, job, advice.best);
	log_gain_report(*root, &question->workload, &question->hardware, job->session.pool,
			job->session.volume);
	if (options.trace && advice.verdict != ADVICE_TOO_LITTLE_DATA)
		put_what_ifs(*root, job);
	if (options.trace)
		progress_end(&job->progress);
	return 0;
}

static int advise(const struct invocation *call)
{
	struct job job = { .name = call->count ? call->operands[0] : NULL,
			   .session.scan.lock = -1 };
	struct json_object *root = NULL;
	int r = check_options(&job) ?: (job.name ? take_named(&job) : take_unnamed(&job.question));
	bool whole_pool = job.session.pool && !job.session.volume && !options.trace &&
			  options.request_size == CLI_UNSET;

	if (!r && whole_pool && (options.positioning || options.rate != CLI_UNSET))
		r = fail(EXIT_USAGE,
			 "--positioning and --rate need one workload; for a pool, run 'adaptstripe calibrate'");
	else if (!r && whole_pool)
		r = placement_advise(job.session.pool, job.seconds ?: POOL_WATCH_S, &root);
	else if (!r)
		r = advise_one(&job, &root);

	if (!r && call->json) {
		json_print(root);
	} else if (!r) {
		(whole_pool ? advice_print_pool : advice_print)(root);
		json_object_put(root);
	}
	trace_free(&job.trace);
	session_close(&job.session);
	return r;
}

const struct command advise_command = {
	.name = "advise",
	.operands = "[POOL[/VOLUME]]",
	.summary = "predict which stripe unit and width suit a workload",
	.description =
		"Predict the response time for each stripe unit and width (the number of disks),\n"
		"and print the command that gives the best layout. By default, the advice is\n"
		"based on the I/O that an active volume has seen since its table was loaded.\n"
		"With --trace it is based on a block trace, and with --request-size on random\n"
		"reads of one size. Those two need neither root nor a pool. If the workload\n"
		"waits for flushes, also show what a log would save.\n"
		"\n"
		"If a whole pool is named, watch its volumes, and compare striping each one over\n"
		"all members (wide) with the best way to give each only some of them (narrow).\n",
	.examples =
		"advise tank/db\n"
		"advise tank --seconds 600\n"
		"advise --trace sda.blktrace.0 --disks 8\n"
		"advise --request-size 1M --concurrency 2 --disks 6\n",
	.options = (const struct cli_option[]){
		{ "seconds", "SECONDS",
		  "watch for SECONDS and advise on that period only\n"
		  "(default for a whole pool: 20)", .text = &options.seconds },
		{ "trace", "FILE", "advise on a trace in any format that replay reads",
		  .text = &options.trace },
		{ "format", "NAME", "read the trace in this format instead of detecting it",
		  .text = &options.format.format },
		{ "columns", "LIST",
		  "name the trace's columns, with - for one to skip, as in\n"
		  "time_ms,-,op,sector,bytes", .text = &options.format.columns },
		{ "time-unit", "UNIT",
		  "the unit of the trace's time stamps: s, ms, us, 100ns\n"
		  "or ns", .text = &options.format.time_unit },
		{ "size-unit", "UNIT",
		  "the unit of the trace's offsets and lengths: bytes,\n"
		  "sectors or a size; if they differ, give both units with\n"
		  "a comma between them, the offsets' first", .text = &options.format.size_unit },
		{ "volume", "NAME", "use only the trace's requests for this disk or file",
		  .text = &options.format.volume },
		{ "limit", "N", "use only the first N requests of the trace",
		  .count = &options.format.limit },
		{ "cache", "SIZE",
		  "assume a read cache of this size for the trace\n"
		  "(default: that of the volume, or else 256M)", .size = &options.cache },
		{ "buffer", "SIZE",
		  "assume a write buffer of this size for the trace\n"
		  "(default: that of the volume, or else 64M)", .size = &options.buffer },
		{ "request-size", "SIZE", "advise on random reads of this size",
		  .size = &options.request_size },
		{ "concurrency", "N",
		  "the number of processes that issue the random reads\n"
		  "(default 1), or the requests of the trace", .count = &options.concurrency },
		{ "think", "MS",
		  "each process pauses for this many milliseconds between\n"
		  "two random reads (default 0)", .text = &options.think },
		{ "unaligned", NULL,
		  "the random reads begin at any offset, not only at\n"
		  "multiples of their size", .flag = &options.unaligned },
		{ "disks", "N", "the number of disks, if no pool is named (default 4)",
		  .count = &options.disks },
		{ "unit", "SIZE", "the current stripe unit, if no pool is named",
		  .text = &options.unit },
		{ "positioning", "MS",
		  "the mean time in milliseconds that a disk takes to\n"
		  "reach a random sector (12 if not calibrated)", .text = &options.positioning },
		{ "rate", "SIZE",
		  "how much a disk reads per second on its outer tracks\n"
		  "(200 MB if not calibrated)", .size = &options.rate },
		{ 0 }
	},
	.traits = COMMAND_REPORTS,
	.max_operands = 1,
	.run = advise,
};
