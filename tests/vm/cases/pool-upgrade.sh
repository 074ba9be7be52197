# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a pool of format 1 stays so until it is upgraded, which it can be while in use
# kernels: 6.12

need_program jq wipefs
pool_disks 3
adaptstripe pool create --format 1 tank /dev/sim0
adaptstripe pool add tank /dev/sim1
adaptstripe create tank/db --size 4M
adaptstripe pool backup tank >old.json
assert_json old.json '.format == 1 and (.volumes[0] | has("anchor_bytes") | not)'
assert_eq "$(wipefs /dev/sim[01])" ''
assert_refusal 7 "'adaptstripe pool upgrade tank'" set tank/db log off

blkio "$DB" write:0=1
adaptstripe pool upgrade tank
assert_eq "$(wipefs --noheadings --output TYPE /dev/sim[01])" $'PMBR\nPMBR'
assert_refusal 0 'has format 2 already' pool upgrade tank
adaptstripe deactivate

# An old backup still serves, and does not take the format back.
adaptstripe pool restore --yes old.json
adaptstripe pool backup tank >new.json
assert_json new.json '.format == 2 and .volumes[0].anchor_bytes > 0'
adaptstripe activate --timeout 0
blkio "$DB" read:0=1

# A clone is put out of the way with wipefs.
copy_disk /dev/sim1 /dev/sim2
assert_refusal 0 '/dev/sim2 is a copy of /dev/sim1' pool list
wipefs --quiet --all /dev/sim2
assert_eq "$(adaptstripe activate --timeout 0 2>&1)" ''
