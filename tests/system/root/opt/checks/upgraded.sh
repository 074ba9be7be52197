# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# After the reboot into the new module.  This also makes the volume that is to hold /.

# shellcheck source=tests/system/root/opt/checks/lib.sh
. /opt/checks/lib.sh

udevadm settle
eventually test -e /dev/mapper/tank-raw
adaptstripe pool add --log tank /dev/sdf
for file in /srv/by-{old,new}-tool /dev/mapper/tank-raw; do
	assert_holds_data "$file"
done
umount /srv
e2fsck -fn /dev/mapper/tank-db

adaptstripe pool create sys /dev/sd[cd]
adaptstripe pool add --log sys /dev/sde
adaptstripe create sys/root --size 2G --unit 4M --buffer 16M
echo "all checks passed"
