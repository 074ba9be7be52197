// SPDX-License-Identifier: GPL-2.0-only
/*
 * The unit of a trace's time stamps. Most formats define it. For the others
 * the mean request rate decides, if it can; the manual gives the rule to users.
 */
#include <strings.h>

#include "diag.h"
#include "number.h"
#include "trace-format.h"

/* A format's usual unit is believed unless it gives a rate that no storage has. */
#define MIN_POSSIBLE_RATE 1e-3
#define MAX_POSSIBLE_RATE 1e6

/*
 * Requests a second of a workload that someone would trace on disks. The band
 * is wider than the step between units, so near its edges two fit and we ask.
 */
#define MIN_PLAUSIBLE_RATE 1
#define MAX_PLAUSIBLE_RATE 1e4

/* The rate of fewer requests than this says little about their workload. */
#define MIN_SAMPLE 20

#define MAX_DURATION_NS (3650 * 86400e9)

static const struct time_unit {
	const char *name;
	double ns;
	bool candidate;
} units[] = {
	{ "s", 1e9, true }, { "ms", 1e6, true }, { "us", 1e3, true },
	{ "100ns", 100, false }, { "ns", 1, true },
};

static const struct time_unit *find_unit(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(units[i].name, name))
			return &units[i];
	return NULL;
}

int trace_check_time_unit(const char *name)
{
	if (find_unit(name))
		return 0;
	return fail(EXIT_USAGE, "time unit '%s' is not s, ms, us, 100ns or ns", name);
}

static double span_of(const struct trace *trace)
{
	return trace->requests[trace->count - 1].issue_ns - trace->requests[0].issue_ns;
}

static double seconds_in(const struct trace *trace, const struct time_unit *unit)
{
	return span_of(trace) * unit->ns / 1e9;
}

static bool rate_within(const struct trace *trace, const struct time_unit *unit, double low,
			double high)
{
	double rate = (trace->count - 1) / seconds_in(trace, unit);

	return rate >= low && rate <= high;
}

static const struct time_unit *only_plausible_unit(const struct trace *trace)
{
	const struct time_unit *found = NULL;

	if (trace->count < MIN_SAMPLE)
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (!units[i].candidate ||
		    !rate_within(trace, &units[i], MIN_PLAUSIBLE_RATE, MAX_PLAUSIBLE_RATE))
			continue;
		if (found)
			return NULL;
		found = &units[i];
	}
	return found;
}

static const struct time_unit *infer_unit(struct trace_reader *reader)
{
	const struct trace_format *format = reader->format;
	const struct time_unit *usual = find_unit(format->time_unit);
	struct trace *trace = reader->trace;

	if (format->time_rule == TIME_FIXED || !span_of(trace))
		return usual;
	if ((format->time_rule == TIME_USUAL || reader->fractional) &&
	    rate_within(trace, usual, MIN_POSSIBLE_RATE, MAX_POSSIBLE_RATE)) {
		trace->assumption = "the usual unit of this format";
		return usual;
	}
	trace->assumption = "the only unit that gives 1 to 10,000 requests a second";
	return only_plausible_unit(trace);
}

int trace_scale_times(struct trace_reader *reader, const char *given)
{
	const struct time_unit *unit = given ? find_unit(given) : infer_unit(reader);
	struct trace *trace = reader->trace;
	double first = trace->requests[0].issue_ns;

	if (!unit)
		return fail(EXIT_BAD_INPUT,
			    "%s: the time unit is ambiguous: its %zu requests take %s in ns, %s in us, %s in ms; give --time-unit ns, us, ms or s",
			    trace->path, trace->count,
			    human_duration(seconds_in(trace, find_unit("ns"))).text,
			    human_duration(seconds_in(trace, find_unit("us"))).text,
			    human_duration(seconds_in(trace, find_unit("ms"))).text);
	if (span_of(trace) * unit->ns > MAX_DURATION_NS)
		return fail(EXIT_BAD_INPUT,
			    "%s: line %u is over ten years after line %u, with times in %s",
			    trace->path, trace->requests[trace->count - 1].line,
			    trace->requests[0].line, unit->name);

	trace->time_unit = unit->name;
	for (size_t i = 0; i < trace->count; i++) {
		trace->requests[i].issue_ns = (trace->requests[i].issue_ns - first) * unit->ns;
		trace->requests[i].response_ns *= unit->ns;
	}
	return 0;
}
