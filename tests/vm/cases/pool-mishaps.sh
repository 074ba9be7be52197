# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: an open node, a refused table, a failing member, no root, and a module that is missing or rejected
# kernels: 6.12
# disks: 64M

# The scratch disk gives this case a boot of its own: signatures cannot be unenforced.
pool_disks 2
adaptstripe pool create tank /dev/sim0 /dev/sim1
adaptstripe create tank/db --size 4M
adaptstripe create tank/brief --size 4M

# As udev does after each writer.
(pause 2) </dev/mapper/tank-brief &
adaptstripe remove --yes tank/brief
wait

# The kernel refuses the larger table, since another has claimed the new member.
pool_disks 1
adaptstripe pool add tank /dev/sim2
perl -MFcntl -e 'sysopen(F, "/dev/sim2", O_EXCL) && open(G, ">claimed") && sleep' &
wait_for 20 test -e claimed
assert_refusal 5 'A member is in use' resize tank/db --size 60M
assert_refusal 5 'A member is in use' create tank/new --size 6M
assert_eq "$(dmsetup info -c --noheadings -o suspended,tables_loaded tank-db)" Active:Live
assert_pool '[.volumes[] | .name, .size_bytes] == ["db", 4194304]'
kill $!

simdisk set sim1 fail=writes
assert_refusal 1 'cannot write to /dev/sim1' resize tank/db --size 60M
simdisk set sim1 fail=none
blkio "$DB" write:0=1 flush
adaptstripe deactivate

install -m 755 "$(type -P adaptstripe)" /run/adaptstripe-for-all
assert_fails setpriv --reuid 65534 /run/adaptstripe-for-all activate
assert_contains "$OUT" 'only root'

rmmod dm-adaptstripe
mount -t tmpfs none /lib/modules
assert_refusal 6 'install adaptstripe-dkms' activate
umount /lib/modules

# This is what Secure Boot turns on. The debug kernel knows no signatures.
if [[ $KERNEL != debug ]]; then
	echo 1 >/sys/module/module/parameters/sig_enforce
	assert_refusal 6 'Secure Boot' activate
fi
assert_contains "$(dmsetup ls)" 'No devices'
