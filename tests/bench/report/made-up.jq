# SPDX-License-Identifier: GPL-2.0-only
#
# Made-up results of every part, by name, for the selftest.  The speeds are round,
# so that the right ratios are plain to see.

def speeds: {stripe: 1, "stripe-bfq": 1, raid0: 1, bcache: 2, writecache: 8, "dm-cache": 2,
	adaptstripe: 4};
def pair: "stripe", "adaptstripe";

def replay($ms): {count: 1000, mean_ms: $ms, p99_ms: (3 * $ms)} |
	{read: ., write: ., all: ., elapsed_s: 1};
def job($speed): {"job options": {bs: "4k"},
	write: {iops: 0, bw: 0, total_ios: 1000, runtime: (10000 / $speed), lat_ns: {mean: 0}},
	read: {iops: (100 * $speed), bw: (1024 * $speed), total_ios: 1000, lat_ns: {mean: (8e6 / $speed)}}};
def fio($speed): {jobs: [job($speed), job($speed)]};

def traces: range(2) as $t |
	{"name~\($t)": "made-up-\($t)"},
	(("off", "on", "ultrastar", "full") as $set | (speeds | keys[]) as $s |
	 {"trace~\($set)~\($t)~\($s)": replay(8 / speeds[$s])}),
	{"technique~all~\($t)": replay(1)},
	{("technique~" + ("no-cache", "no-prefetch", "conditional", "no-around", "no-buffer", "fifo",
			  "one-disk", "shallow", "shallow-fifo") + "~\($t)"): replay(2)};

def loads: ("off", "on", "ultrastar") as $set | (speeds | keys[]) as $s |
	("read-stream", "read-streams", "write-stream", "write-random", "read-random-deep",
	 "read-random", "write-random-sync") as $load |
	{"load~\($set)~\($load)~\($s)": fio(speeds[$s])};

def cpu:
	{("cost~" + ("stripe", "stripe-deep", "bare", "bare-deep", "asatf",
		     ("hits", "dirty", "streams", "volumes") + ("-1", "-10"))): fio(1)},
	{"bookkeeping~hits-10": [2, 102400]},
	((1, 2) as $cpus | {"scaling~\("hits", "misses", "writes")~\($cpus)~\(1, 2, 3)": fio($cpus)});

def shared: pair as $s |
	{"files~\("ext4", "xfs")~\("unpack", "read", "write", "copy", "sqlite")~\($s)~1":
	 (800 / speeds[$s])},
	{"neighbours~\("1-8", "1-32", "4-8", "4-2", "1-stream")~\($s)": fio(speeds[$s])},
	{"placement~\("balanced", "skewed", "one-hot")~\("narrow", "wide")~\($s)~0": replay(9)};

def advice: ("paper", "default", "reads", "mixed", "writes") as $kind |
	{width: 4, unit_bytes: 4194304} as $layout |
	{"sweep~\($kind)~4~256~1~0": {jobs: [job(1) + {jobname: "u64"}, job(2) + {jobname: "u4096"}]}},
	{"advice~\($kind)~4~256~1~0": {layouts: [$layout + {response_ms: 5}], widths: [$layout],
	 rules: [$layout + {rule: ("Lee-Katz", "Chen-Patterson", "half the request")}]}};

def log_speeds: {stripe: 1, adaptstripe: 1, bcache: 5, writecache: 4, logged: 10, alone: 20};

# On the consumer SSD, the other peer is the better one.
def synced: (log_speeds | to_entries[]) as {key: $s, value: $speed} |
	(("random", "append") as $load |
	 ((1, 16) as $n | "\($load)~\($n)~\($s)" as $case |
	  {"\("commits~off", "commits~on", "sustained")~\($case)": fio($speed)},
	  {"commits~consumer~\($case)": fio(if $s == "writecache" then 12.5 else $speed end)},
	  {"drain~sustained~\($case)": (if $s == "logged" then 250 else 0 end)},
	  {"counters~commits~\("off", "consumer")~\($case)":
	   {writes: 1000, write_sectors: 16000, flushes: 0}}),
	 {"spare~\("off", "on", "ultrastar", "ultrastar-on")~\($load)~\($s)": fio($speed)}),
	{"\("postgres", "mariadb")~\(1, 8)~\($s)": (100 * $speed)},
	{"durable~\(0, 1)~\($s)": replay(10 / $speed)};

def unsynced: ["adaptstripe", 10], ["logged", 9] | . as [$s, $speed] |
	("datacentre~" + ("read-stream", "read-streams", "write-stream", "write-random",
			  "read-random-deep", "read-random"),
	 ("datacentre", "consumer", "disk") + "~write-large") |
	{"unsynced~\(.)~\($s)": fio($speed)};

def recovery: {"recovery~sorted": replay(1),
	"recovery~log": {writes: 1000, fill_percent: 95, ms: 4000, progress: [0, 10, 10, 20]}};

def shapes: pair as $s |
	{"shape~\("wide-" + ("read", "write", "reader", "writer"), "strided", "backward", "paced",
		  "mixed")~\($s)":
	 fio(speeds[$s])};

def harm: [0.5, 0.9, 1, 1, 1.5, 3] | to_entries[] |
	{"drawn~\(.key)": {disks: 2, kind: (if .key < 2 then "consumer" else "on" end), kib: 8,
			   alignment: "4k", depth: 4, jobs: 1, reads: 70, pattern: "random", sync: .key}},
	{"harm~\(.key)~stripe": fio(1)}, {"harm~\(.key)~adaptstripe": fio(.value)};

def tiered: {"tiered~\("cold", "hot", "mixed", "even", "stream")~\("plain", "dm-cache")": fio(1)};

[shapes, harm, tiered, synced, unsynced, recovery, traces, loads, cpu, shared, advice,
 {"restripe~copy": 400, "restripe~roomy": 300, "restripe~tight": 100}] | add
