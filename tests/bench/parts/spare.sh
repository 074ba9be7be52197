# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2153,SC2154
#
# One committer, with a fifth rotating disk in the place of the SSD.

commit() {
	first_commit
	counted "spare~$disks~$1~$SYSTEM" run_synced "$1" 1 32 --runtime=5
}

for disks in off on ultrastar ultrastar-on; do
	DISK_OPTIONS=()
	use_disks "$disks"
	use_spare disk
	for load in random append; do
		for system in stripe adaptstripe bcache writecache logged; do
			on_system "$system" commit "$load"
		done
	done
done
