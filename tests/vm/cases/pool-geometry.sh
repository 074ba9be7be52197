# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: members grow, shrink and change their sectors, and a volume keeps its own
# clock: virtual
# kernels: 6.1

need_program jq
need_module loop
preload adaptstripe
truncate -s 24M a b
A=$(loop_disk a) B=$(loop_disk b) K=$(loop_disk k --sector-size 4096)
adaptstripe pool create tank "$A" "$B"
adaptstripe create tank/db --size 100% --sector-size 4096 --unit 6K
assert_eq "$(blockdev --getss "$DB") $(blockdev --getiomin "$DB")" '4096 8192'
assert_refusal 5 'keeps its sector size' set tank/db sector_size 512
fill_volume "$DB"

truncate -s 32M a b
losetup --set-capacity "$A"
losetup --set-capacity "$B"
assert_refusal 10 'pool grow tank' resize tank/db --size +4M
assert_refusal 0 'pool grow tank' pool list
assert_refusal 0 'Would use 8 MiB' pool grow --dry-run tank
adaptstripe pool grow tank "$A"
assert_pool '[.members[] | .size_bytes, .grown_bytes] == [12582912, null, 4194304, 8388608]'
adaptstripe pool grow tank
assert_refusal 0 'nothing has grown' pool grow tank
assert_refusal 0 '12 MiB' resize tank/db --size +4M

# The data ends at 22 MiB.
adaptstripe deactivate tank
truncate -s 23M b
losetup --set-capacity "$B"
adaptstripe activate --timeout 0 tank
assert_filled "$DB"
assert_pool '.members[1].free_bytes == 0'
adaptstripe deactivate tank
adaptstripe pool backup tank >saved
erase_start "$B" 4096
adaptstripe pool repair tank
adaptstripe pool restore --yes saved
cp b whole
truncate -s 21M b
losetup --set-capacity "$B"
assert_refusal 9 'its data reaches to byte 23068672' activate --timeout 0 tank
dd if=whole of=b bs=1M conv=notrunc status=none
losetup --set-capacity "$B"

# Sectors may change within what the volumes allow.
losetup --sector-size 4096 "$B"
adaptstripe activate --timeout 0 tank
assert_filled "$DB"
adaptstripe remove --yes tank/db
adaptstripe pool add tank "$K"
adaptstripe create tank/db --size 3M --member "$A" --member "$K"
assert_refusal 7 'larger sectors than 512' create tank/small --size 1M --sector-size 512 --member "$K"
adaptstripe create tank/small --size 1M --sector-size 512
fill_volume "$DB"
adaptstripe restripe tank/db --without "$K"
assert_eq "$(blockdev --getss "$DB")" 4096 "without its member of 4096-byte sectors"
adaptstripe deactivate tank
losetup --sector-size 4096 "$A"
assert_refusal 9 'too large for its volumes' activate --timeout 0 tank
losetup --sector-size 512 "$A"
losetup --sector-size 512 "$B"
adaptstripe activate --timeout 0 tank
assert_eq "$(blockdev --getss "$DB")" 4096 "after a restart"
assert_filled "$DB"
