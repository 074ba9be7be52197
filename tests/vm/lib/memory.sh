# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The guest's memory.

available_mib() {
	local key kib

	while read -r key kib _; do
		[[ $key != MemAvailable: ]] || echo $((kib / 1024))
	done </proc/meminfo
}
