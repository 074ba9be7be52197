# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Each trace's first 30,000 requests, with every write durable.

use_spare datacentre
# Or dm-writecache would be sent other requests than the rest.
WRITECACHE_BLOCK=512

for trace in traces/*; do
	for system in "${LOG_SYSTEMS[@]}"; do
		on_system "$system" counted "durable~${trace##*/}~$system" replay_on "$trace" \
			--durable --limit 30000
	done
done
