# SPDX-License-Identifier: GPL-2.0-only
#
# Arithmetic, and tables as lines of text.

def mean: add / length;
def median: sort[length / 2 | floor];
def geomean: map(log) | mean | exp;

def fixed($places):
	(. * pow(10; $places) | round) as $n | ($n | fabs | tostring) as $digits |
	(("0" * ($places + 1 - ($digits | length)) // "") + $digits) as $all |
	(if $n < 0 then "-" else "" end) +
	if $places == 0 then $all else $all[:-$places] + "." + $all[-$places:] end;

# About three significant digits.
def figure: fixed(if . >= 99.5 then 0 elif . >= 9.95 then 1 elif . >= 0.0995 then 2 else 3 end);
def times: fixed(if . >= 9.95 then 0 elif . >= 0.095 then 1 else 2 end) + "x";
def percent: (100 * . | fixed(0)) + "%";

# From rows of cells: the first column to the left, the rest to the right.
def table:
	map(map(if type == "number" then figure elif . == null then "-" else gsub("[[:cntrl:]]"; "?") end)) |
	(transpose | map(map(length) | max)) as $widths |
	map([to_entries[] | (" " * ($widths[.key] - (.value | length)) // "") as $pad |
	     if .key == 0 then .value + $pad else $pad + .value end] | join("  ") | sub(" +$"; ""));

def at_most($limit): [figure, "<= \($limit)", if . <= $limit then "met" else "MISSED" end];
def at_least($limit): [figure, ">= \($limit)", if . >= $limit then "met" else "MISSED" end];
