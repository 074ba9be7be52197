# SPDX-License-Identifier: GPL-2.0-only
#
# What the tables have in common: finding results by name, and reading them.

include "text";

def named($prefix): [to_entries[] | select(.key | startswith($prefix + "~")) |
	{words: (.key | split("~")), value}];
def title: {stripe: "dm-stripe", "stripe-bfq": "dm-stripe, BFQ", raid0: "md raid0",
	writecache: "dm-writecache"}[.] // .;
def heading: title | sub("^dm-stripe, "; "");

def figures($heading; rows): [rows | .[:2]] | select(. != []) | [[$heading, ""]] + . | table;
def scores($heading; rows): [rows] | select(. != []) |
	[[$heading, "measured", "target", ""]] + . | table + [""];

def trace_ids: [named("name")[].words[1]];

# Each job of jobs/, its label, and its target as a multiple of dm-stripe's rate.
def loads:
	["read-stream", "1 reader", 5], ["read-streams", "32 readers", 8],
	["write-stream", "1 writer", 80], ["write-random", "random writes", 12],
	["read-random-deep", "random reads x256", 1], ["read-random", "random reads", 0.97],
	["write-random-sync", "flushed writes", 0.97];

def is_small: .jobs[0]."job options".bs == "4k";
def rate: is_small as $small | .jobs[0] |
	if $small then .read.iops + .write.iops else (.read.bw + .write.bw) / 1024 end;
