// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/macros.h"
#include "base/number.h"
#include "trace/trace.h"

void trace_free(struct trace *trace)
{
	free(trace->requests);
	trace->requests = NULL;
	trace->count = 0;
}

void trace_sum(const struct trace *trace, struct trace_totals *totals)
{
	*totals = (struct trace_totals){ 0 };
	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];

		totals->requests[request->op]++;
		totals->bytes[request->op] += request->length;
		totals->extent = MAX(totals->extent, request->offset + request->length);
		totals->longest = MAX(totals->longest, request->length);
		totals->completions += request->response_ns >= 0;
		totals->duration_ns = request->issue_ns - trace->requests[0].issue_ns;
	}
}
