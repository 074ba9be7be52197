// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "advice/workload.h"
#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"

/* Where a trace has no completion times, each request is taken to last this long. */
#define ASSUMED_RESPONSE_NS 10e6

/* About how much of a stream is prefetched or destaged at a time. */
#define STREAM_RUN_BYTES (8.0 * MIB)

/* What both sources count. The pairs are reads and writes. */
struct counts {
	double sizes[2][AS_SIZE_CLASSES];
	double bytes[2];
	double wait_share[2];
	double sequential, aligned, flushes;
	double commits, sync_seconds;
	double depth_sum, depth_squares;
	double prefetch_runs, prefetch_bytes;
	double destage_runs, destage_bytes, buffer_bytes;
	double seconds, idle_seconds;
};

static double ratio(double part, double whole)
{
	return whole > 0 ? part / whole : 0;
}

static double class_limit(int size_class)
{
	return (4 * KIB) << size_class;
}

/* The classes give only upper bounds, so those are scaled down to the true total. */
static void add_waiting(struct workload *workload, const struct counts *counts, int direction,
			double share)
{
	const double *sizes = counts->sizes[direction];
	double bound = 0, scale;

	for (int i = 0; i < AS_SIZE_CLASSES; i++)
		bound += sizes[i] * class_limit(i);
	scale = ratio(counts->bytes[direction], bound);
	for (int i = 0; i < AS_SIZE_CLASSES; i++) {
		workload->class_share[i] += share * sizes[i];
		workload->class_bytes[i] += share * sizes[i] * class_limit(i) * scale;
	}
}

static void take_counts(struct workload *workload, const struct counts *counts)
{
	double requests[2] = { 0 }, all, waiting, sum = 0;

	for (int i = 0; i < 2 * AS_SIZE_CLASSES; i++)
		requests[i % 2] += counts->sizes[i % 2][i / 2];
	all = requests[0] + requests[1];
	waiting = requests[0] * counts->wait_share[0] + requests[1] * counts->wait_share[1];

	*workload = (struct workload){
		.requests = all,
		.seconds = counts->seconds,
		.read_share = ratio(requests[0], all),
		.sequential_share = fmin(ratio(counts->sequential, all), 1),
		.aligned_share = fmin(ratio(counts->aligned, all), 1),
		.flushes_per_s = ratio(counts->flushes, counts->seconds),
		.idle_share = fmin(ratio(counts->idle_seconds, counts->seconds), 1),
		.mean_bytes = ratio(counts->bytes[0] + counts->bytes[1], all),
		.commits = counts->commits,
		.commit_bytes = ratio(counts->bytes[1], counts->commits),
		.sync_seconds = counts->sync_seconds,
		.wait_share = ratio(waiting, all),
		.background_runs = ratio(counts->prefetch_runs + counts->destage_runs, all),
		.background_bytes = ratio(counts->prefetch_bytes + counts->destage_bytes, all),
		.destage_runs = ratio(counts->destage_runs, all),
		.destage_bytes = ratio(counts->destage_bytes, all),
		.buffer_bytes = counts->buffer_bytes,
		.depth = fmax(ratio(counts->depth_sum, all), 1),
	};
	workload->depth_spread = sqrt(fmax(ratio(counts->depth_squares, all) -
					   pow(workload->depth, 2), 0));

	for (int direction = 0; direction < 2; direction++)
		add_waiting(workload, counts, direction,
			    waiting ? counts->wait_share[direction] : 1);
	for (int i = 0; i < AS_SIZE_CLASSES; i++) {
		workload->class_bytes[i] =
			ratio(workload->class_bytes[i], workload->class_share[i]);
		sum += workload->class_share[i];
	}
	for (int i = 0; i < AS_SIZE_CLASSES; i++)
		workload->class_share[i] = ratio(workload->class_share[i], sum);
}

/* A live volume */

struct readings {
	struct json_object *before, *after;
};

static double change(struct readings status, const char *key)
{
	return fmax((double)json_count_of(status.after, key) - json_count_of(status.before, key), 0);
}

static double element(struct json_object *status, const char *key, int index)
{
	struct json_object *array = json_object_object_get(status, key);

	return json_object_is_type(array, json_type_array) ?
	       json_object_get_uint64(json_object_array_get_idx(array, index)) : 0;
}

static double class_change(struct readings status, const char *key, int index)
{
	return fmax(element(status.after, key, index) - element(status.before, key, index), 0);
}

void workload_from_status(struct workload *workload, struct json_object *before,
			  struct json_object *after)
{
	struct readings status = { before, after };
	struct counts counts = {
		.bytes = { change(status, "read_bytes"), change(status, "write_bytes") },
		.sequential = change(status, "sequential"),
		.aligned = change(status, "aligned"),
		.flushes = change(status, "flushes"),
		.sync_seconds = change(status, "sync_us") / 1e6,
		.depth_sum = change(status, "depth_sum"),
		.depth_squares = change(status, "depth_squares"),
		.seconds = change(status, "elapsed_us") / 1e6,
		.idle_seconds = change(status, "idle_us") / 1e6,
	};
	double logged = fmax(change(status, "log_commits") - change(status, "log_detours"), 0);
	/* A write that passes a full buffer with this unit would wait for room with another. */
	double passed = fmin(change(status, "writes_through"), change(status, "write_stalls"));
	double reads = 0, writes = 0, disk_reads = 0, buffered, destage_bytes;

	for (int i = 0; i < AS_SIZE_CLASSES; i++) {
		counts.sizes[0][i] = class_change(status, "read_sizes", i);
		counts.sizes[1][i] = class_change(status, "write_sizes", i);
		reads += counts.sizes[0][i];
		writes += counts.sizes[1][i];
		disk_reads += class_change(status, "disk_read_sizes", i);
	}

	counts.commits = fmax(counts.flushes + change(status, "fua_writes") - logged, 0);

	/* Without a log, a flush makes its caller wait for about one of the writes before it. */
	counts.wait_share[0] = ratio(change(status, "read_misses"), change(status, "reads"));
	buffered = 1 - fmin(ratio(change(status, "writes_through") - passed,
				  change(status, "writes")) +
			    ratio(fmin(counts.flushes, counts.commits), writes), 1);
	counts.wait_share[1] = 1 - buffered;

	/* The counters are of transfers, into which the present unit has cut the runs. */
	counts.prefetch_bytes = change(status, "prefetch_bytes");
	counts.prefetch_runs = fmin(fmax(disk_reads - change(status, "read_misses"), 0),
				    2 * reads * counts.wait_share[0] +
				    counts.prefetch_bytes / STREAM_RUN_BYTES);
	destage_bytes = change(status, "destage_bytes") +
			ratio(passed, change(status, "writes")) * counts.bytes[1];
	counts.destage_bytes = buffered * destage_bytes;
	counts.destage_runs =
		buffered * fmin(change(status, "destages") + passed,
				writes * (1 - fmin(ratio(counts.sequential, reads + writes), 1)) +
				destage_bytes / STREAM_RUN_BYTES);
	counts.buffer_bytes = (double)json_count_of(after, "buffer_mib") * MIB;
	take_counts(workload, &counts);
}

/* A trace */

static double end_ns(const struct trace_request *request)
{
	return request->issue_ns +
	       (request->response_ns < 0 ? ASSUMED_RESPONSE_NS : request->response_ns);
}

static int compare_times(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* Of the requests that wait for a disk, scaled up as if all had been counted. */
static void count_depths(struct counts *counts, const struct trace *trace, const bool *waits,
			 double all)
{
	double *ends = must(calloc(trace->count, sizeof(*ends))), busy_until = 0;
	size_t count = 0, arrived = 0, ended = 0;

	for (size_t i = 0; i < trace->count; i++)
		if (waits[i])
			ends[count++] = end_ns(&trace->requests[i]);
	qsort(ends, count, sizeof(*ends), compare_times);

	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		double depth;

		if (!waits[i])
			continue;
		while (ended < arrived && ends[ended] <= request->issue_ns)
			ended++;
		depth = ++arrived - ended;
		counts->depth_sum += depth * all / count;
		counts->depth_squares += depth * depth * all / count;
		counts->idle_seconds += fmax(request->issue_ns - busy_until, 0) / 1e9;
		busy_until = fmax(busy_until, end_ns(request));
	}
	counts->idle_seconds += fmax(counts->seconds - busy_until / 1e9, 0);
	free(ends);
}

/* A flush with no write before it has nothing to wait for. */
static double count_commits(const struct trace *trace)
{
	bool has_written = false;
	double commits = 0;

	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];

		if (request->op == TRACE_FLUSH) {
			commits += has_written;
			has_written = false;
		} else if (request->op == TRACE_WRITE) {
			commits += request->fua;
			has_written |= !request->fua;
		}
	}
	return commits;
}

void workload_from_trace(struct workload *workload, struct whatif *whatif, uint64_t cache_mib,
			 uint64_t buffer_mib)
{
	const struct trace *trace = whatif->trace;
	bool *waits = must(calloc(trace->count, sizeof(*waits)));
	struct whatif_cache cache = whatif_cache(whatif, cache_mib, true, waits);
	struct whatif_buffer buffer = whatif_buffer(whatif, buffer_mib, waits);
	struct counts counts = {
		.prefetch_runs = cache.prefetches,
		.prefetch_bytes = cache.prefetch_bytes,
		.destage_runs = buffer.destages,
		.destage_bytes = buffer.destage_bytes,
		.buffer_bytes = (double)buffer_mib * MIB,
	};
	struct as_ends ends = { 0 };
	struct trace_totals totals;

	trace_sum(trace, &totals);
	counts.seconds = totals.duration_ns / 1e9;
	counts.flushes = totals.requests[TRACE_FLUSH];
	counts.commits = count_commits(trace);
	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		uint64_t start = request->offset / SECTOR_SIZE;
		uint64_t sectors = DIV_ROUND_UP(request->length, SECTOR_SIZE);

		if (request->op == TRACE_FLUSH)
			continue;
		counts.sizes[request->op][as_size_class(sectors)]++;
		counts.bytes[request->op] += request->length;
		counts.wait_share[request->op] += (double)waits[i] / totals.requests[request->op];
		counts.sequential += as_ends_note(&ends, start, start + sectors);
		counts.aligned += as_is_aligned(start, sectors);
	}
	count_depths(&counts, trace, waits, trace->count - counts.flushes);
	take_counts(workload, &counts);
	free(waits);
}

void workload_from_numbers(struct workload *workload, uint64_t request_bytes, uint64_t processes,
			   double think_ms, bool aligned)
{
	int size_class = as_size_class(DIV_ROUND_UP(request_bytes, SECTOR_SIZE));

	*workload = (struct workload){
		.read_share = 1, .aligned_share = aligned, .mean_bytes = request_bytes,
		.stride = request_bytes,
		.wait_share = 1, .depth = processes, .processes = processes, .think_ms = think_ms,
	};
	workload->class_share[size_class] = 1;
	workload->class_bytes[size_class] = request_bytes;
}
