# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# What a log costs the loads that have no use for it.

compare() {
	local system

	for system in adaptstripe logged; do
		on_system "$system" counted "unsynced~$1~$2~$system" run_fio "$3"
	done
}

use_spare datacentre
for job in jobs/*.fio; do
	name=${job##*/}
	[[ $name == *-sync.fio ]] || compare datacentre "${name%.fio}" "$job"
done

# These two are slower than the members together, and must not hold a stream back.
for spare in datacentre consumer disk; do
	use_spare "$spare"
	compare "$spare" write-large jobs/large.job
done
