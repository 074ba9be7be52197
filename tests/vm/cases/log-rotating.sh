# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: on a rotating disk a commit does not wait for a turn, and skips stop where they gain nothing
# kernels: 6.12
# clock: virtual

need_full_speed
preload blkio dmsetup

while read -r preset cache turn_us; do
	log_disks 2 '' "preset=$preset write_cache=$cache"
	LOG_MIB=1024 logged_create "$GIB" 128 buffer_mib 16
	io fua:0=1x200
	assert_between "$(status_of vol log_turn_us)" $((turn_us - 20)) $((turn_us + 20)) "$preset"

	# One after another, and after pauses of less and more than a turn.
	message clear_stats
	io fua:0=2x500
	read_status vol
	assert "STATUS[log_commit_us] / 500 < turn_us / 8" "$preset: ${STATUS[log_commit_us]} us"
	steps=()
	for ((i = 0; i < 100; i++)); do
		steps+=("ms:$((1 + i * 7 % 23))" "fua:$((8 * i))=3")
	done
	message clear_stats
	io "${steps[@]}"
	read_status vol
	assert "STATUS[log_commit_us] / 100 < turn_us / 4" "$preset: ${STATUS[log_commit_us]} us"

	log_restart
	io read:0=3x100 read:800=2x400
	volume_remove
	simdisk_remove_all
done <<-END
	7200rpm 0 8333
	7200rpm 1 8333
	ultrastar 0 6000
END

# A controller that absorbs writes, and one that takes the same time for each.
for latency_us in 100 5000; do
	log_disks 2 '' "rotational=1 latency_us=$latency_us"
	logged_create "$GIB" 128 buffer_mib 16
	io fua:0=1x20
	assert_status vol log_turn_us -eq 0
	assert "STATUS[log_used_bytes] == 41 * 4096"
	volume_remove
	simdisk_remove_all
done
