# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: commands from containers with their own /run and /dev keep apart
# kernels: 6.12

need_program jq unshare
pool_disks 2 jitter_us=2000
adaptstripe pool create tank /dev/sim[01]

cp "$(type -P adaptstripe)" tool
mkdir -p nodes/mapper
cp -a /dev/null /dev/urandom /dev/sim[01] nodes
modprobe dm-adaptstripe
cp -a /dev/mapper/control nodes/mapper

contained() {
	unshare --mount sh -c 'mount -t tmpfs none /dev && cp -a nodes/. /dev &&
		mount --no-mtab -t tmpfs none /run && exec ./tool "$@"' sh "$@"
}

pids=()
for i in 1 2 3 4 5 6; do
	contained create "tank/v$i" --size 2M &
	pids+=($!)
done
for pid in "${pids[@]}"; do
	wait "$pid" || fail "a create failed"
done
assert_pool '.volumes | length == 6'
assert_eq "$(dmsetup table | awk '{ print $7, $8 }' | sort -u | wc -l)" 6 'places of volumes'

# A restripe's claim is seen from there too.
moving() {
	[[ $(dmsetup table tank-v1) == *adaptmove* ]]
}
adaptstripe restripe tank/v1 --unit 64K --rate 64K &
wait_for 20 moving
assert_fails contained restripe tank/v1 --abort
assert_contains "$OUT" 'being restriped'
