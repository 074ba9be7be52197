# SPDX-License-Identifier: GPL-2.0-only
#
# Made-up results of every part, by name, for the selftest.  The speeds are round,
# so that the right ratios are plain to see.

def speeds: {stripe: 1, "stripe-bfq": 1, raid0: 1, bcache: 2, writecache: 8, "dm-cache": 2,
	adaptstripe: 4};
def pair: "stripe", "adaptstripe";

def replay($ms): {count: 1000, mean_ms: $ms, p99_ms: (3 * $ms)} |
	{read: ., write: ., all: ., elapsed_s: 1};
def job($speed): {"job options": {bs: "4k"}, write: {iops: 0, bw: 0},
	read: {iops: (100 * $speed), bw: (1024 * $speed), lat_ns: {mean: (8e6 / $speed)}}};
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
	((1, 2) as $cpus | {"scaling~\($cpus)~\(1, 2, 3)": fio($cpus)});

def shared: pair as $s |
	{"files~\("ext4", "xfs")~\("unpack", "read", "write", "copy", "sqlite")~\($s)~1":
	 (800 / speeds[$s])},
	{"neighbours~\("1-8", "1-32", "4-8", "4-2", "1-stream")~\($s)": fio(speeds[$s])},
	{"placement~\("balanced", "skewed", "one-hot")~\("narrow", "wide")~\($s)~0": replay(9)};

def advice: ("paper", "default") as $kind | {width: 4, unit_bytes: 4194304} as $layout |
	{"sweep~\($kind)~4~256~1~0": {jobs: [job(1) + {jobname: "u64"}, job(2) + {jobname: "u4096"}]}},
	{"advice~\($kind)~4~256~1~0": {layouts: [$layout + {response_ms: 5}], widths: [$layout],
	 rules: [$layout + {rule: ("Lee-Katz", "Chen-Patterson", "half the request")}]}};

[traces, loads, cpu, shared, advice,
 {"restripe~copy": 400, "restripe~roomy": 300, "restripe~tight": 100}] | add
