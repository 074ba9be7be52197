# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# The traces with one technique at a time switched off.

# variant NAME [KEY VALUE]...
variant() {
	local trace SETTINGS=("${@:2}")

	for trace in traces/*; do
		on_system adaptstripe replay_on "technique~$1~${trace##*/}" "$trace" --limit 30000
	done
}

variant all
variant no-cache cache_mib 0
variant no-prefetch prefetch off
variant conditional prefetch conditional
variant no-around around_kib 0
variant no-buffer buffer_mib 0
variant fifo scheduler fifo

WIDTH=1
variant one-disk
WIDTH=4 DISK_OPTIONS=(queue_depth=1)
variant shallow
variant shallow-fifo scheduler fifo
