# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a long trace has a progress bar, and one too long for memory names the way out
# clock: virtual
# kernels: 6.12
# timeout: 300

need_program jq script

{ yes 0,8,512,r,1 || true; } | head -n 200000 >long

group=/sys/fs/cgroup/trace
echo +memory >/sys/fs/cgroup/cgroup.subtree_control
mkdir $group
defer rmdir $group
echo 12M >$group/memory.max

for confine in "echo \$\$ >$group/cgroup.procs" 'ulimit -d 8192'; do
	status=0
	bash -c "$confine; exec adaptstripe advise --trace long" 2>said || status=$?
	assert_eq "$status" 1 "exit code after $confine"
	assert_contains "$(<said)" "too large for memory"
	assert_contains "$(<said)" "give --limit"
done
bash -c "echo \$\$ >$group/cgroup.procs; exec adaptstripe replay --dry-run --json --limit 500 long" \
	>report
assert_json report '.trace.requests == 500'

awk 'BEGIN { for (i = 0; i < 2000; i++) print "0," i * 65536 ",4194304,w," i }' >large
script -qec 'adaptstripe advise --json --trace large >report' /dev/null >screen </dev/null
assert_contains "$(<screen)" " of 16000 steps"
assert_json report '[.buffers[].saved_writes_percent] | length == 6 and all(. == 0)'
assert_eq "$(adaptstripe advise --limit 1000 --trace large 2>&1 >/dev/null)" "" "standard error that is no terminal"
