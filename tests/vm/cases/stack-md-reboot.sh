# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: a degraded RAID-5 is clean after the drain at reboot, whichever module was loaded first
# disks: 32M 32M
# boots: 3

need_program mdadm
export MDADM_NO_UDEV=1
((BOOT != 2)) || modprobe dm-adaptstripe
need_module raid456
need_module dm-delay

# Slow, so that marking the array clean takes longer than the rest of a reboot.
legs=()
for i in 0 1; do
	dmsetup create "leg$i" --table "0 $((32 * MIB)) delay ${DISKS[i]} 0 0 ${DISKS[i]} 0 300"
	legs+=("/dev/mapper/leg$i")
done
if ((BOOT == 1)); then
	mdadm --create /dev/md0 --run --quiet --level=5 --raid-devices=3 --bitmap=none \
		"${legs[@]}" missing
else
	assert_contains "$(mdadm --examine "${legs[0]}")" 'State : clean'
	mdadm --assemble --run /dev/md0 "${legs[@]}"
fi

MEMBERS=(/dev/md0)
volume_create $((32 * MIB)) 1024 buffer_mib 16
((BOOT == 1)) || io "read:0+64=$((BOOT - 1))x16/512"
((BOOT < 3)) || exit 0
io "write:0+64=${BOOT}x16/512"
assert_status vol dirty_bytes -eq $((512 << 10))
reboot
