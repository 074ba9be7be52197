# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: leaves a stack of devices in use, for the runner to clean up

truncate -s 16M image
loop=$(losetup --find --show image)
dmsetup create litter --table "0 32768 linear $loop 0"
mkswap /dev/mapper/litter
swapon /dev/mapper/litter
dmsetup create frozen --table '0 8 zero'
dmsetup suspend frozen
cat /dev/mapper/frozen &
mkdir 'a mount'
mount -t tmpfs litter 'a mount'
: >/run/littered
