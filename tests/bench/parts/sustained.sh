# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2153,SC2154
#
# Synced writes far beyond the buffer and the log.  The peers get as much of the SSD as
# those two hold together.  The time runs until the disks have all the data, so that no
# system gains from what it still holds at the end.

LOG_MIB=128 PEER_MIB=$((LOG_MIB + BUFFER_MIB)) EAGER_PEERS=1
use_spare datacentre

bcache_is_clean() {
	local state

	read -r state </sys/block/bcache0/bcache/state
	[[ $state == clean ]]
}

drain() {
	case $SYSTEM in
	bcache) wait_for 3600 bcache_is_clean ;;
	writecache | adaptstripe | logged) message flush ;;
	esac
}

sustain() {
	local name=sustained~$1~$2~$SYSTEM

	first_commit
	case $SYSTEM in
	bcache | writecache | logged) counted "$name" run_synced "$1" "$2" 320 ;;
	# These hold no synced data back, so a short run shows their lasting rate.
	*) counted "$name" run_synced "$1" "$2" 16 --runtime=5 ;;
	esac
	timed drain
	put "drain~$name" "$MS"
}

for load in random append; do
	for writers in 1 16; do
		for system in "${LOG_SYSTEMS[@]}"; do
			on_system "$system" sustain "$load" "$writers"
		done
	done
done
