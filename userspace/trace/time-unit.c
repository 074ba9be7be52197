// SPDX-License-Identifier: GPL-2.0-only
/*
 * The unit of a trace's time stamps. Most formats define it. For the others
 * the mean request rate decides, if it can; the manual gives the rule to users.
 */
#include <math.h>
#include <strings.h>

#include "base/diag.h"
#include "base/number.h"
#include "trace/time-unit.h"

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

/* A counter since boot can pass for a date in a coarser unit, but gives a far lower rate there. */
#define MIN_DATED_RATE 0.5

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

double trace_unit_ns(const char *name)
{
	return find_unit(name)->ns;
}

/* From 2004 to 2039. */
bool trace_is_date(long double seconds)
{
	return seconds > 1.1e9 && seconds < 2.2e9;
}

/* These go by all that was read, so that a limit does not change the unit. */
static double seconds_in(const struct trace_reader *reader, const struct time_unit *unit)
{
	return (reader->latest - reader->earliest) * unit->ns / 1e9;
}

static bool rate_within(const struct trace_reader *reader, const struct time_unit *unit, double low,
			double high)
{
	double rate = (reader->requests.offered - 1) / seconds_in(reader, unit);

	return rate >= low && rate <= high;
}

static const struct time_unit *only_plausible_unit(const struct trace_reader *reader)
{
	const struct time_unit *found = NULL;

	if (reader->requests.offered < MIN_SAMPLE)
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (!units[i].candidate ||
		    !rate_within(reader, &units[i], MIN_PLAUSIBLE_RATE, MAX_PLAUSIBLE_RATE))
			continue;
		if (found)
			return NULL;
		found = &units[i];
	}
	return found;
}

static const struct time_unit *unit_of_dates(const struct trace_reader *reader)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (units[i].candidate && trace_is_date(reader->origin * units[i].ns / 1e9) &&
		    rate_within(reader, &units[i], MIN_DATED_RATE, INFINITY))
			return &units[i];
	return NULL;
}

static const struct time_unit *infer_unit(struct trace_reader *reader)
{
	const struct time_unit *unit = find_unit(reader->time.unit);
	enum time_rule rule = reader->time.rule;
	struct trace *trace = reader->trace;

	if (rule == TIME_FIXED || reader->latest == reader->earliest)
		return unit;
	if ((rule == TIME_USUAL || (rule == TIME_USUAL_IF_FRACTION && reader->fractional)) &&
	    rate_within(reader, unit, MIN_POSSIBLE_RATE, MAX_POSSIBLE_RATE)) {
		trace->assumption = "the usual unit of this format";
		return unit;
	}
	unit = reader->format->may_have_dates ? unit_of_dates(reader) : NULL;
	if (unit) {
		trace->assumption = "the only unit in which they are dates since 1970";
		return unit;
	}
	trace->assumption = "the only unit that gives 1 to 10,000 requests a second";
	return only_plausible_unit(reader);
}

int trace_scale_times(struct trace_reader *reader)
{
	const char *given = reader->options->time_unit;
	const struct time_unit *unit = given ? find_unit(given) : infer_unit(reader);
	struct trace *trace = reader->trace;
	double first = trace->requests[0].issue_ns;

	if (!unit)
		return fail(EXIT_BAD_INPUT,
			    "%s: the time unit is ambiguous: its %zu requests take %s in ns, %s in us, %s in ms; give --time-unit ns, us, ms or s",
			    trace->path, reader->requests.offered,
			    human_duration(seconds_in(reader, find_unit("ns"))).text,
			    human_duration(seconds_in(reader, find_unit("us"))).text,
			    human_duration(seconds_in(reader, find_unit("ms"))).text);
	if ((trace->requests[trace->count - 1].issue_ns - first) * unit->ns > MAX_DURATION_NS)
		return fail(EXIT_BAD_INPUT,
			    "%s: line %u is over ten years after line %u, with times in %s",
			    trace->path, trace->requests[trace->count - 1].line,
			    trace->requests[0].line, unit->name);

	trace->time_unit = unit->name;
	if (trace->assumption)
		reader_remark(reader, "assuming times in %s, %s; --time-unit overrides", unit->name,
			      trace->assumption);
	for (size_t i = 0; i < trace->count; i++) {
		trace->requests[i].issue_ns = (trace->requests[i].issue_ns - first) * unit->ns;
		trace->requests[i].response_ns *= reader->response_unit_ns ?: unit->ns;
	}
	return 0;
}
