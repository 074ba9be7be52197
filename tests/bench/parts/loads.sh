# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# The sustained loads of jobs/.

use_disks "$VARIANT"
[[ $VARIANT == off ]] || SYSTEMS=(stripe adaptstripe)

for job in jobs/*.fio; do
	name=${job##*/}
	for system in "${SYSTEMS[@]}"; do
		on_system "$system" run_fio "load~$VARIANT~${name%.fio}~$system" "$job"
	done
done
