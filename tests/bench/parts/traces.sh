# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Each trace from a cold start: its first 30,000 requests, or with "full" all.

use_disks "$VARIANT"
# Or dm-writecache would be sent other requests than the rest.
WRITECACHE_BLOCK=512
limit=(--limit 30000)
case $VARIANT in
full) limit=() SYSTEMS=(stripe adaptstripe) ;;
on | ultrastar) SYSTEMS=(stripe writecache adaptstripe) ;;
esac

for trace in traces/*; do
	for system in "${SYSTEMS[@]}"; do
		on_system "$system" replay_on "trace~$VARIANT~${trace##*/}~$system" "$trace" \
			"${limit[@]}"
	done
done
