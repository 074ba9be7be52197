# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2153,SC2154
#
# Bursts of synced writes that fit in every system's cache or buffer.  The variants
# are a datacentre SSD with the disks' write cache off and on, and a consumer SSD.

if [[ $VARIANT == consumer ]]; then
	use_spare consumer
else
	use_disks "$VARIANT"
	use_spare datacentre
fi

burst() {
	first_commit
	counted "commits~$VARIANT~$1~$2~$SYSTEM" run_synced "$1" "$2" 16 --runtime=3
}

for load in random append; do
	for writers in 1 16; do
		for system in "${LOG_SYSTEMS[@]}"; do
			on_system "$system" burst "$load" "$writers"
		done
	done
done
