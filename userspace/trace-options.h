/* SPDX-License-Identifier: GPL-2.0-only */
/* The entries for a struct trace_options in the option table of a command that reads a trace. */
#ifndef ADAPTSTRIPE_TRACE_OPTIONS_H
#define ADAPTSTRIPE_TRACE_OPTIONS_H

#define TRACE_OPTION(name, argument, help, where) { name, argument, help, .text = &(where) }

#define TRACE_OPTIONS(to)									\
	TRACE_OPTION("format", "NAME", "the trace's format", (to).format),			\
	TRACE_OPTION("columns", "LIST", "its columns, as in time_ms,-,op,sector,bytes",		\
		     (to).columns),								\
	TRACE_OPTION("time-unit", "UNIT", "of its time stamps: s, ms, us, 100ns or ns",		\
		     (to).time_unit),								\
	TRACE_OPTION("size-unit", "UNIT", "of its offsets[,lengths]: bytes, sectors or a size",	\
		     (to).size_unit),								\
	TRACE_OPTION("volume", "NAME", "take only this one of its disks or files", (to).volume)

#endif
