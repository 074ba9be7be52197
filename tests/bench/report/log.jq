# SPDX-License-Identifier: GPL-2.0-only
#
# The tables and the scores of the write log, in the manner of tables.jq.
#
# A comparison is a label, and a figure for each system by the system's name.

include "text";
include "results";

def log_systems: "stripe", "adaptstripe", "bcache", "writecache", "logged", "alone";
def log_title: {adaptstripe: "no log", logged: "with log", alone: "SSD alone"}[.] // title;

# "value" takes the name of a result, and gives its figure.
def comparison($title; $prefix; value): . as $r | select(has($prefix + "~logged")) |
	{$title} + ([log_systems as $s | "\($prefix)~\($s)" | select(in($r)) | {($s): value}] | add);

def over_peers: .logged / ([.bcache, .writecache] | max);
def over_stripe: .logged / .stripe;

# The last column is "ratio", under the heading $last.
def comparison_table($unit; comparisons; $last; ratio): [comparisons] | select(. != []) |
	[log_systems as $s | select(.[0] | has($s)) | $s] as $systems |
	[[$unit, ($systems[] | log_title), $last], (.[] | [.title, .[$systems[]], ratio])] | table;

# Synced writes

def patterns: ["random", "random"], ["append", "appends"];
def synced_loads: patterns as [$load, $name] |
	["\($load)~1", "\($name), 1 writer"], ["\($load)~16", "\($name), 16 writers"];
def writes_a_second($more_ms): .jobs[0].write | 1000 * .total_ios / (.runtime + $more_ms);

def commits($set): . as $r | synced_loads as [$load, $name] |
	comparison($name; "commits~\($set)~\($load)"; $r[.] | writes_a_second(0));

def sustained: . as $r | synced_loads as [$load, $name] |
	comparison($name; "sustained~\($load)"; . as $key | $r[$key] | writes_a_second($r["drain~" + $key]));

# What the SSD is sent for each random write of a lone writer.
def commit_cost($set; $system): "commits~\($set)~random~1~\($system)" as $key |
	select(has($key)) | .[$key].jobs[0].write.total_ios as $commits |
	.["counters~" + $key] | map_values(numbers / $commits);

def commit_cost_table: select(has("commits~off~random~1~logged") and has("commits~consumer~random~1~logged")) |
	[["for each commit", "datacentre: writes", "KiB", "consumer: writes", "flushes"],
	 (("bcache", "writecache", "logged") as $s |
	  [($s | log_title), (commit_cost("off"; $s) | .writes, .write_sectors / 2),
	   (commit_cost("consumer"; $s) | .writes, .flushes)])] | table;

def commit_targets:
	((["off", "write cache off", 1.5], ["on", "write cache on", 1.5], ["consumer", "consumer SSD", 1])
	 as [$set, $name, $target] | commits($set) |
	 ["\($name): \(.title), over the best peer"] + (over_peers | at_least($target))),
	(commit_cost("off"; "logged") | ["device writes for a lone commit"] + (.writes | at_most(1.01))),
	(sustained | ["sustained: \(.title), over dm-stripe"] + (over_stripe | at_least(12)));

def spare_disk: . as $r |
	(["off", "7200 rpm, cache off"], ["on", "7200 rpm, cache on"],
	 ["ultrastar", "ultrastar, cache off"], ["ultrastar-on", "ultrastar, cache on"]) as [$set, $disks] |
	patterns as [$load, $name] |
	comparison("\($disks): \($name)"; "spare~\($set)~\($load)"; $r[.] | writes_a_second(0));

def spare_targets: spare_disk | ["\(.title), over dm-stripe"] + (over_stripe | at_least(4));

# Databases and traces

def databases: . as $r | (["postgres", "PostgreSQL"], ["mariadb", "MariaDB"]) as [$part, $name] |
	([1, "1 client"], [8, "8 clients"]) as [$clients, $who] |
	comparison("\($name), \($who)"; "\($part)~\($clients)"; $r[.]);

def database_targets: databases |
	["\(.title), over the best peer"] + (over_peers | at_least(1)),
	["  over the SSD alone"] + (.logged / .alone | at_least(0.95));

def durable($trace; $title; kind): . as $r |
	comparison($title; "durable~\($trace)"; $r[.] | kind.mean_ms) | select(.logged);
def to_peers: .logged / ([.bcache, .writecache] | min);

def durable_rows: trace_ids[] as $t |
	durable($t; .["name~\($t)"]; .all), durable($t; "  reads"; .read), durable($t; "  writes"; .write);

def durable_targets: trace_ids[] as $t | durable($t; .["name~\($t)"]; .all) |
	["\(.title): mean request, to the best peer's"] + (to_peers | at_most(0.5));

# What the log costs

def unsynced: . as $r |
	((loads | ["datacentre~" + .[0], .[1]]),
	 (["datacentre", "a datacentre SSD"], ["consumer", "a consumer SSD"], ["disk", "a disk"] |
	  [.[0] + "~write-large", "large writes, log on " + .[1]])) as [$case, $name] |
	comparison($name; "unsynced~\($case)"; $r[.] | rate);
def over_no_log: .logged / .adaptstripe;

def unsynced_targets: unsynced | [.title] + (over_no_log | at_least(0.97));

def recovery_targets: select(has("recovery~log")) | .["recovery~sorted"].elapsed_s as $sorted_s |
	.["recovery~log"] |
	["writes in the log", .writes, "", ""], ["the log's fill, %", .fill_percent, "", ""],
	["recovery, seconds", .ms / 1000, "", ""], ["sorted writes on dm-stripe, seconds", $sorted_s, "", ""],
	["recovery, ratio to sorted writes"] + (1000 * $sorted_s / .ms | at_least(0.5));

def progress_target: .["recovery~log"] // empty | .progress | unique | length |
	["different reports of progress", tostring] + at_least(2)[1:];

def log_tables:
	(("off", "on", "consumer") as $set |
	 {"commits-\($set)": comparison_table("writes a second"; commits($set); "to best peer"; over_peers)}),
	{"commit-cost": commit_cost_table},
	{sustained: comparison_table("writes a second"; sustained; "to dm-stripe"; over_stripe)},
	{databases: comparison_table("transactions a second"; databases; "to best peer"; over_peers)},
	{durable: comparison_table("mean response, ms"; durable_rows; "to best peer"; to_peers)},
	{"spare-disk": comparison_table("writes a second"; spare_disk; "to dm-stripe"; over_stripe)},
	{unsynced: comparison_table("MiB/s or IOPS"; unsynced; "ratio"; over_no_log)},
	{recovery: figures("after a power cut"; recovery_targets)};

def log_scores:
	scores("Log: synced writes"; commit_targets), scores("Log: databases"; database_targets),
	scores("Log: traces with durable writes"; durable_targets),
	scores("Log on a rotating disk"; spare_targets),
	scores("Log: rate, over that without one"; unsynced_targets),
	scores("Log: recovery"; recovery_targets, progress_target);
