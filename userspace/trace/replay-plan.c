// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/diag.h"
#include "base/number.h"
#include "trace/replay-plan.h"

/* A century: any sum of a delay and a clock then fits in 64 bits. */
#define MAX_DELAY_NS 3e18

int replay_keep_reads(struct trace *trace)
{
	size_t count = trace->count;

	trace->count = 0;
	for (size_t i = 0; i < count; i++)
		if (trace->requests[i].op == TRACE_READ)
			trace->requests[trace->count++] = trace->requests[i];
	if (!trace->count)
		return fail(EXIT_BAD_INPUT, "%s: none of its first %zu requests is a read",
			    trace->path, count);
	return 0;
}

void replay_make_durable(struct trace *trace)
{
	for (size_t i = 0; i < trace->count; i++)
		if (trace->requests[i].op == TRACE_WRITE)
			trace->requests[i].fua = true;
}

static int fail_too_small(const struct trace *trace, const struct blockdev *device, uint32_t line)
{
	struct trace_totals totals;

	trace_sum(trace, &totals);
	return fail(EXIT_BAD_INPUT,
		    "%s spans %s but %s holds %s, and line %u is the first past its end; --fold wraps such requests around",
		    trace->path, human_size(totals.extent).text, device->path,
		    human_size(device->bytes).text, line);
}

int replay_fit(struct trace *trace, const struct blockdev *device, bool fold,
	       struct replay_fit *fit)
{
	uint64_t sector = device->sector_size, size = device->bytes - device->bytes % sector;

	*fit = (struct replay_fit){ 0 };
	for (size_t i = 0; i < trace->count; i++) {
		struct trace_request *request = &trace->requests[i];
		uint64_t start = request->offset - request->offset % sector;
		uint64_t length = roundup(request->offset + request->length, sector) - start;

		if (length > size)
			return fail(EXIT_BAD_INPUT,
				    "%s: line %u: a request of %s is larger than %s", trace->path,
				    request->line, human_size(length).text, device->path);
		if (start + length > size) {
			if (!fold)
				return fail_too_small(trace, device, request->line);
			start = MIN(start % size, size - length);
			fit->folded++;
		}
		fit->widened += length != request->length;
		request->offset = start;
		request->length = length;
	}
	return 0;
}

struct completion {
	double ns;
	size_t request;
};

static int compare_completions(const void *left, const void *right)
{
	const struct completion *a = left, *b = right;

	if (a->ns != b->ns)
		return a->ns < b->ns ? -1 : 1;
	return a->request < b->request ? -1 : 1;
}

/*
 * Hsu and Smith, section 3.1: a request depends on the last one to complete
 * before it was issued, and the time between the two is think time.
 */
struct replay_step *replay_schedule(const struct trace *trace, bool dependencies, double speed)
{
	struct replay_step *steps = must(calloc(trace->count, sizeof(*steps)));
	struct completion *order = must(calloc(trace->count, sizeof(*order)));
	struct completion last = { trace->requests[0].issue_ns, NO_PARENT };
	size_t count = 0, next = 0;

	for (size_t i = 0; dependencies && i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];

		if (request->response_ns >= 0)
			order[count++] = (struct completion){
				request->issue_ns + request->response_ns, i
			};
	}
	qsort(order, count, sizeof(*order), compare_completions);

	for (size_t i = 0; i < trace->count; i++) {
		double issue = trace->requests[i].issue_ns;

		/* A request that took no time is not its own parent, nor an earlier one's. */
		while (next < count && order[next].ns <= issue && order[next].request < i)
			last = order[next++];
		steps[i].parent = last.request;
		steps[i].delay_ns = llround(fmin((issue - last.ns) / speed, MAX_DELAY_NS));
	}
	free(order);
	return steps;
}
