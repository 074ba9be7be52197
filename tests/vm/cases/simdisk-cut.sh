# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: simdisk's power cut takes a seeded part of what is not durable, and no more

# The letters "o" and "n".
OLD=111 NEW=110

# trial SEED: overwrites four runs of 32 sectors on each disk: flushed, FUA,
# merely completed, and in flight.  Sets ${found[@]} to a letter for each sector.
trial() {
	local disk

	for disk in "${SIMDISKS[@]}"; do
		blkio "$disk" "write:0+128=$OLD" flush "write:0+32=$NEW" flush \
			"write:64+32=$NEW" "fua:32+32=$NEW"
		simdisk set "$disk" hold=writes
		assert_fails blkio "$disk" "write:96+32=$NEW" &
	done
	wait_for 10 simdisk_is all held -eq 3
	simdisk cut "$1"
	wait
	simdisk set all hold=none
	assert_fails blkio /dev/sim0 read:0
	simdisk power on

	head -qc 64K "${SIMDISKS[@]}" | sed -E 's/(.).{511}/\1/g; s/.{128}/&\n/g' >letters
	mapfile -t found <letters
	printf "seed $1: %s\n" "${found[@]}"
	[[ ${found[0]} =~ ^n{64}[no]{64}$ && ${found[1]} =~ ^n{64}[no]{64}$ ]] ||
		fail "durable data is lost"
	[[ ${found[2]} =~ ^n{96}(n{8}|o{8}){4}$ ]] ||
		fail "a disk without a cache lost data, or tore a sector"
}

# torn LETTERS: both in the cache and in flight.
torn() {
	[[ ${1:64:32} == *no* && ${1:96} == *no* ]]
}

simdisk_create 2 preset=instant write_cache=1
simdisk_create 1 preset=instant sector_size=4096

# Some seeds make a disk keep all or nothing.
for ((seed = 3; ; seed++)); do
	assert "$seed < 20" "a seed that tears both disks"
	trial "$seed"
	! { torn "${found[0]}" && torn "${found[1]}"; } || break
done
first=("${found[@]}")
[[ ${found[0]} != "${found[1]}" ]] || fail "two disks lost the same sectors"

trial "$seed"
assert_eq "${found[*]}" "${first[*]}" "the same seed again"
trial $((seed + 1))
[[ ${found[*]} != "${first[*]}" ]] || fail "another seed lost the same sectors"
