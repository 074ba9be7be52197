# SPDX-License-Identifier: GPL-2.0-only
#
# The loads on which we might lose to dm-stripe: chosen shapes, and random ones.

include "text";
include "results";

# In MiB/s, over the whole run.
def throughput: .jobs[0] | (.read.bw + .write.bw) / 1024;

def shapes: . as $r | select(has("shape~mixed~stripe")) |
	(["wide-read", "24 disks, 512 KiB reads, 128 deep", 0.95],
	 ["wide-write", "24 disks, 512 KiB writes, 128 deep", 0.95],
	 ["wide-reader", "24 disks, one reader of 256 KiB", 12],
	 ["wide-writer", "24 disks, one writer of 256 KiB", 0.95],
	 ["strided", "4 disks, 16 KiB read of every 256 KiB", 2],
	 ["backward", "4 disks, 64 KiB reads, backwards", 4],
	 ["paced", "4 disks, random 8 KiB writes with pauses", 0.95],
	 ["mixed", "4 disks, random 8 KiB, 70% reads, 16 deep", 0.97]) as [$shape, $title, $target] |
	[$r["shape~\($shape)~" + ("stripe", "adaptstripe")] | throughput] |
	{$title, $target, stripe: .[0], ours: .[1], ratio: (.[1] / .[0])};

def shapes_table: [shapes | [.title, .stripe, .ours, .ratio]] | select(. != []) |
	[["MiB/s", "dm-stripe", "adaptstripe", "ratio"]] + . | table;

def drawn: . as $r | [named("drawn")[] | .words[1] as $number | .value +
	{ratio: ([$r["harm~\($number)~" + ("adaptstripe", "stripe")] | throughput] | .[0] / .[1]),
	 is_ssd: (.value.kind | . == "datacentre" or . == "consumer")}];

def spread_table: drawn | select(. != []) | . as $loads |
	[["loads with a ratio of", "on rotating disks", "on SSDs"],
	 ((["below 0.8", 0, 0.8], ["0.8 to 0.95", 0.8, 0.95], ["0.95 to 1.05", 0.95, 1.05],
	   ["1.05 to 2", 1.05, 2], ["2 or more", 2, infinite]) as [$title, $from, $to] |
	  [$title, ((false, true) as $is_ssd | $loads |
		    map(select(.is_ssd == $is_ssd and .ratio >= $from and .ratio < $to)) |
		    length | tostring)])] | table;

def members: "\(.disks) x " + {off: "7200 rpm", on: "7200 rpm, cache on", ultrastar: "ultrastar",
	"ultrastar-on": "ultrastar, cache on", datacentre: "datacentre SSD",
	consumer: "consumer SSD"}[.kind];

def worst_table: drawn | select(. != []) | sort_by(.ratio)[:5] |
	[["members", "pattern", "KiB", "jobs", "depth", "reads", "sync after", "ratio"],
	 (.[] | [members, .pattern, (.kib, .jobs, .depth | tostring), "\(.reads)%",
		 (if .sync == 0 then null else .sync | tostring end), .ratio])] | table;

def harm_tables: {shapes: shapes_table}, {"harm-spread": spread_table}, {"harm-worst": worst_table};

def harm_scores:
	scores("Shapes, over dm-stripe"; shapes | .target as $target | [.title] + (.ratio | at_least($target))),
	scores("Random loads"; drawn | select(. != []) |
	       ["the worst of \(length), over dm-stripe"] + (map(.ratio) | min | at_least(0.95)));
