# SPDX-License-Identifier: GPL-2.0-only
#
# The tables and plots of the performance page, and the scorecard.  Each definition
# takes the results by name, and gives nothing if its part has not run.
#
# A definition named *_targets gives rows of a label, a figure, a target and a
# verdict.  The scorecard shows all four, and the page only the first two.

include "text";
include "results";
include "log";
include "harm";

def all_systems: "stripe", "stripe-bfq", "raid0", "bcache", "writecache", "dm-cache", "adaptstripe";

# Traces

def trace_systems($set): [all_systems as $s | select(has("trace~\($set)~0~\($s)")) | $s];

def trace_table($set): . as $r | select(trace_systems($set) != []) |
	[["ms", "read", "write", "all", "read p99", "write p99"],
	 (trace_ids[] as $t | [$r["name~\($t)"], "", "", "", "", ""],
	  (trace_systems($set)[] as $s | $r["trace~\($set)~\($t)~\($s)"] |
	   ["  " + ($s | title), .read.mean_ms, .write.mean_ms, .all.mean_ms, .read.p99_ms,
	    .write.p99_ms]))] | table;

def trace_ratios($set; key): . as $r | [trace_ids[] as $t |
	[$r["trace~\($set)~\($t)~" + ("adaptstripe", "stripe")] | key] | select(all) | .[0] / .[1]];

# How many times as fast as each peer the traces' reads are.
def trace_gains($set): . as $r | trace_systems($set)[:-1] as $peers | select($peers != []) |
	[trace_ids[] as $t | ($r["trace~\($set)~\($t)~adaptstripe"].read.mean_ms // empty) as $ours |
	 [$r["name~\($t)"], $r["trace~\($set)~\($t)~" + $peers[]].read.mean_ms / $ours]] |
	[["reads, times as fast as", ($peers[] | heading)],
	 ((.[], (select(. != []) | ["geometric mean", (transpose[1:][] | geomean)])) |
	  [.[0], (.[1:][] | times)])] | table;

def trace_targets($set): . as $r | select(trace_systems($set) != []) |
	(select(trace_ratios($set; .read.mean_ms) != []) |
	 ["mean read, to dm-stripe's"] + (trace_ratios($set; .read.mean_ms) | geomean | at_most(0.5))),
	(select($set != "on" and trace_ratios($set; .write.mean_ms) != []) |
	 ["mean write, to dm-stripe's"] +
	 (trace_ratios($set; .write.mean_ms) | geomean | at_most(0.05))),
	["mean request, to the best peer's"] +
	([trace_ids[] as $t | [$r["trace~\($set)~\($t)~" + trace_systems($set)[]].all.mean_ms] |
	  .[-1] / (.[:-1] | min)] | geomean | at_most(0.67)),
	["worst trace: mean request, to dm-stripe's"] + (trace_ratios($set; .all.mean_ms) | max | at_most(1)),
	["worst trace: p99, to dm-stripe's"] + (trace_ratios($set; .all.p99_ms) | max | at_most(1)),
	["worst trace: read p99, to dm-stripe's"] +
	(trace_ratios($set; .read.p99_ms) | max // 0 | at_most(1));

def reads_plot: . as $r | select(trace_systems("off") != []) |
	[["trace", (trace_systems("off")[] | title)],
	 (trace_ids[] as $t |
	  [$r["name~\($t)"], ($r["trace~off~\($t)~" + trace_systems("off")[]].read.mean_ms // 0)])];

# What a technique saves, as in Hsu and Smith's table: the mean over the traces.
def saving($with; $without; key): . as $r |
	[trace_ids[] as $t | [$r["technique~" + ($with, $without) + "~\($t)"] |
	  select(key.count >= 100) | key.mean_ms] | select(length == 2) | 1 - .[0] / .[1]] |
	if . == [] then null else mean | percent end;

def technique_table: . as $r | select(has("technique~all~0")) |
	[["mean response time saved by", "read", "write", "paper: read", "write"],
	 ((["read cache, without prefetch", "no-prefetch", "no-cache", "37%", "0%"],
	   ["prefetch: conditional", "conditional", "no-prefetch", "51%", "0%"],
	   ["prefetch: auto", "all", "no-prefetch", null, null],
	   ["  auto, over conditional", "all", "conditional", null, null],
	   ["  of that, reading around misses", "all", "no-around", null, null],
	   ["write buffer", "all", "no-buffer", "0%", "96%"],
	   ["ASATF over FIFO, drive queue 32", "all", "fifo", null, null],
	   ["ASATF over FIFO, no drive queue", "shallow", "shallow-fifo", "17%", "46%"],
	   ["four disks over one", "all", "one-disk", "40%", "46%"]) as $row | $r |
	  [$row[0], saving($row[1]; $row[2]; .read), saving($row[1]; $row[2]; .write)] + $row[3:])] |
	table;

# Sustained loads

def load_systems($set): [all_systems as $s | select(has("load~\($set)~read-stream~\($s)")) | $s];
def load_gain($set; $load; $system):
	(.["load~\($set)~\($load)~\($system)"] | rate) / (.["load~\($set)~\($load)~stripe"] | rate);

def load_table($set): . as $r | select(load_systems($set) != []) |
	[["", "", (load_systems($set)[] | heading), "ratio"],
	 (loads as [$load, $name] | [$r["load~\($set)~\($load)~" + load_systems($set)[]]] |
	  [$name, (.[0] | if is_small then "IOPS" else "MiB/s" end), (.[] | rate),
	   ($r | load_gain($set; $load; "adaptstripe"))])] | table;

def load_gains($set): load_systems($set)[:-1] as $peers | select($peers != []) |
	[["times as fast as", ($peers[] | heading)],
	 (loads as [$load, $name] | load_gain($set; $load; "adaptstripe") as $ours |
	  [$name, ($peers[] as $s | $ours / load_gain($set; $load; $s) | times)])] | table;

def load_targets($set): select(load_systems($set) != []) | loads as [$load, $name, $target] |
	["\($name), over dm-stripe"] + (load_gain($set; $load; "adaptstripe") |
	 at_least(if $set == "on" and ($load | startswith("write")) then 0.95 else $target end));

def loads_plot: select(load_systems("off") != []) |
	[["load", (load_systems("off")[] | title)],
	 (loads as [$load, $name] | [$name, (load_systems("off")[] as $s | load_gain("off"; $load; $s))])];

# The CPU

def cost($name): .["cost~\($name)"] | if .jobs then .jobs[0] | .read.iops + .write.iops
				       else .all.count / .elapsed_s end;

def cost_targets: select(has("cost~stripe")) |
	["dm-stripe, requests a second", cost("stripe"), "", ""],
	["no cache or buffer, ratio to dm-stripe"] + (cost("bare") / cost("stripe") | at_least(0.9)),
	["  at queue depth 32"] + (cost("bare-deep") / cost("stripe-deep") | at_least(0.9)),
	["  with ASATF"] + (cost("asatf") / cost("stripe") | at_least(0.9)),
	["cache hits, ratio to dm-stripe"] + (cost("hits-1") / cost("stripe") | at_least(1)),
	["bookkeeping, % of 640 MiB cached"] +
	(.["bookkeeping~hits-10"] | 102400 * .[0] / .[1] | at_most(3)),
	((["hits", "cache"], ["dirty", "dirty data"], ["streams", "streams"], ["volumes", "volumes"])
	 as [$name, $what] | ["cost at ten times the \($what)",
			      cost("\($name)-1") / cost("\($name)-10"), "flat", ""]);

def scaling_target: select(has("scaling~hits~1~1")) |
	(["hits", "4 KiB hits"], ["misses", "64 KiB misses"], ["writes", "64 KiB buffered writes"])
	as [$load, $name] |
	[named("scaling~\($load)~" + ("1", "2")) | sort_by(.words) |
	 map(.value.jobs[0] | .read.iops + .write.iops)] |
	[$name] + (transpose | map(.[1] / .[0]) | median | at_least(1.7));

# File systems, and volumes that share disks

def files_table: . as $r | select(has("files~xfs~read~stripe~1")) |
	[["ms", "dm-stripe", "adaptstripe", "ratio"],
	 (("ext4", "xfs") as $fs |
	  (["unpack", "unpack a tree"], ["read", "read it"], ["write", "write 384 MiB"],
	   ["copy", "copy that"], ["sqlite", "500 SQLite commits"]) as [$work, $name] |
	  [("stripe", "adaptstripe") as $s | $r | named("files~\($fs)~\($work)~\($s)") |
	   map(.value) | median] |
	  ["\($fs): \($name)", .[0], .[1], .[1] / .[0]])] | table;

# For each case: the small volume's response time and the large one's rate on
# dm-stripe, each followed by adaptstripe's ratio to it.
def neighbours: . as $r | select(has("neighbours~1-8~stripe")) |
	(["1-8", "1, 8"], ["1-32", "1, 32"], ["4-8", "4, 8"], ["4-2", "4, 2"],
	 ["1-stream", "1, 4 sequential"]) as [$case, $name] |
	[$r["neighbours~\($case)~" + ("stripe", "adaptstripe")].jobs] |
	map([.[0].read.lat_ns.mean / 1e6, .[1].read.bw / 1024]) |
	[$name, (transpose[] | .[0], .[1] / .[0])];

def neighbours_table: [neighbours] | select(. != []) |
	[["depth: small, large", "small: dm-stripe ms", "change", "large: dm-stripe MiB/s", "change"],
	 (.[] | (.[2], .[4]) |= (. - 1 | percent))] | table;

def neighbours_targets: neighbours |
	["depth \(.[0]): small's time, ratio to dm-stripe"] + (.[2] | at_most(0.7)),
	["  large's rate, ratio to dm-stripe"] + (.[4] | at_least(0.9));

def placement_table: . as $r | select(has("placement~balanced~wide~stripe~0")) |
	[["mean ms", "dm-stripe: narrow", "wide", "adaptstripe: narrow", "wide"],
	 (("balanced", "skewed", "one-hot") as $load |
	  [$load, (("stripe", "adaptstripe") as $s | ("narrow", "wide") as $width | $r |
		   named("placement~\($load)~\($width)~\($s)") | map(.value.all) |
		   (map(.mean_ms * .count) | add) / (map(.count) | add))])] | table;

def tiered_table: . as $r | select(has("tiered~hot~plain")) |
	[["MiB/s", "adaptstripe", "with dm-cache", "ratio"],
	 ((["cold", "skewed reads, at first"], ["hot", "skewed reads, later"], ["mixed", "skewed, 70% reads"],
	   ["even", "evenly spread reads"], ["stream", "1 reader"]) as [$load, $name] |
	  [$r["tiered~\($load)~" + ("plain", "dm-cache")] | throughput] | [$name, .[], .[1] / .[0]])] | table;

# Advice

def response_ms: [.read, .write] | (map(.lat_ns.mean * .total_ios) | add) / (map(.total_ios) | add) / 1e6;

# For each point of the sweep: the mean response time by unit in KiB, and the advice.
def points($kind): . as $r | [named("sweep~\($kind)")[] | (.words[2:] | map(tonumber)) as [$width, $kib] |
	{$width, $kib, advice: $r[["advice"] + .words[1:] | join("~")],
	 ms: (.value.jobs | map({key: .jobname[1:], value: response_ms}) | from_entries)}];

def measured_at($unit): .ms["\($unit)"] // .ms[if $unit >= .kib then "4096" else
	[.kib / .width, 4] | max | tostring end] // .ms["4096"];
def loss($unit): measured_at($unit) / ([.ms[]] | min) - 1;

def errors: . as $point | .advice.layouts[] | select(.width == $point.width) |
	.response_ms / ($point.ms["\(.unit_bytes / 1024)"] // empty) - 1 | fabs;

def choices:
	["LVM's 64 KiB", loss(64)], ["md's 512 KiB", loss(512)],
	(.advice.rules[] as $rule | [$rule.rule, loss($rule.unit_bytes / 1024)]),
	["advise", loss(. as $point | .advice.widths[] | select(.width == $point.width) | .unit_bytes / 1024)];
def losses($kind): points($kind) | map([choices]) | transpose | map({name: .[0][0], losses: map(.[1])});
def within: map(select(. <= 0.05)) | length;
def has_sweeps: points("paper") != [] and points("default") != [];

def advice_table: select(has_sweeps) | [losses("paper"), losses("default")] | transpose |
	[["unit chosen by", "paper's: within 5%", "mean", "worst", "default: within 5%", "mean", "worst"],
	 (.[] | [.[0].name, (.[].losses | (within / length, mean, max) | percent)])] | table;

def advice_targets: select(has_sweeps) |
	["mean prediction error, paper's, %"] + ([points("paper")[] | errors] | 100 * mean | at_most(6)),
	["  default, %", ([points("default")[] | errors] | 100 * mean), "", ""],
	(("paper", "default") as $kind | losses($kind)[-1].losses |
	 ["advice within 5% of the best, \($kind | sub("paper"; "paper's")), %"] +
	 (100 * within / length | at_least(90)),
	 ["  worst case, % above the best"] + (100 * max | at_most(15)));

def unseen: (["reads", "reads"], ["mixed", "70% reads"], ["writes", "writes"]) as [$kind, $name] |
	select(points($kind) != []) |
	{$name, error: ([points($kind)[] | errors] | mean), losses: losses($kind)[-1].losses,
	 lvm: (losses($kind)[0].losses | mean), md: (losses($kind)[1].losses | mean)};

def unseen_table: [unseen] | select(. != []) |
	[["", "prediction error", "advise: within 5%", "mean", "worst", "64 KiB: mean", "512 KiB: mean"],
	 (.[] | [.name, (.error, (.losses | within / length, mean, max), .lvm, .md | percent)])] | table;

def advice_plot: select(has_sweeps) | points("default") | group_by(.kib) |
	[["request", (.[0][0] | choices[0])],
	 (.[] | ["\(.[0].kib) KiB", (map([choices[1]]) | transpose[] | 100 * mean)])];

def restripe_targets: . as $r | select(has("restripe~copy")) |
	["dd with 64 MiB blocks, MiB/s", .["restripe~copy"], "", ""],
	((["roomy", "room for a second copy"], ["tight", "2% free"]) as [$case, $name] |
	 ["restripe with \($name), ratio to dd"] + ($r["restripe~\($case)"] / $r["restripe~copy"] | at_least(0.5)));

reduce inputs as $result ({}; .[input_filename | ltrimstr("./") | rtrimstr(".json")] = $result) | {
	tables: [
		(("off", "on", "ultrastar") as $set |
		 {"trace-ratios-\($set)": figures("ratio of response times"; trace_targets($set))},
		 {"traces-\($set)": trace_table($set)}, {"loads-\($set)": load_table($set)}),
		(("off", "on") as $set |
		 {"trace-gains-\($set)": trace_gains($set)}, {"load-gains-\($set)": load_gains($set)}),
		{"traces-full": trace_table("full")}, {techniques: technique_table},
		{cost: figures("on one CPU"; cost_targets)}, {scaling: figures("rate on two CPUs, ratio to one"; scaling_target)},
		{files: files_table}, {neighbours: neighbours_table}, {placement: placement_table},
		{advice: advice_table}, {"advice-accuracy": figures("accuracy"; advice_targets)},
		{"advice-unseen": unseen_table}, {tiered: tiered_table},
		{restripe: figures("rate of copying"; restripe_targets)},
		log_tables, harm_tables
	] | (add // {}),
	plots: ([{reads: reads_plot}, {loads: loads_plot}, {advice: advice_plot}] | add // {}),
	scorecard: [
		((["off", "write cache off"], ["on", "write cache on"], ["ultrastar", "ultrastar"])
		 as [$set, $name] |
		 scores("Traces, \($name)"; trace_targets($set)), scores("Loads, \($name)"; load_targets($set))),
		scores("Shared disks"; neighbours_targets), scores("CPU"; cost_targets, scaling_target),
		scores("Advice"; advice_targets), scores("Restriping"; restripe_targets),
		log_scores, harm_scores
	] | (add // [])
}
