# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2016
#
# After a reboot into a newer kernel, with the disks in another order, and both
# the log and the disk that holds tank/logs missing.

# shellcheck source=tests/system/root/opt/checks/lib.sh
. /opt/checks/lib.sh

udevadm settle
kept=$(lsblk --nodeps -no NAME,SERIAL /dev/sd[b-e] | grep -cFxf disks || true)
assert_eq "$kept" 0 "members that have kept their names"

assert_eq "$(findmnt -no SOURCE /srv/db)" /dev/mapper/tank-db
assert_eq "$(findmnt -no SOURCE /srv/far)" /dev/mapper/far-files
for file in /srv/db/before-growth /srv/{db,far}/at-shutdown /dev/mapper/far-raw; do
	assert_holds_data "$file"
done
assert_eq "$(counter tank-db buffer_mib)" 128 "the setting from the last boot"

eventually is_attached vg-data
eventually is_attached plain
assert_holds_data /dev/mapper/plain

shutdown=$(journalctl -b -1 -o cat | grep -E '^(Stopp|Unmounted|volumes left)')
echo "$shutdown" | grep -E 'adaptstripe-drain|srv-|nbd|volumes'
assert_order "$shutdown" 'Unmounted srv-far.mount' 'Stopping adaptstripe-drain-remote' \
	'Stopped adaptstripe-drain-remote' 'Stopping nbd@nbd0' 'Stopping nbd-server'
assert_order "$shutdown" 'Unmounted srv-db.mount' 'Stopping adaptstripe-drain.service' \
	'volumes left: 2'

[[ ! -e /dev/mapper/tank-logs ]] || fail "tank/logs started without its member"
eventually systemctl --quiet is-failed adaptstripe.service
guide 'A disk is missing' | tee report
assert_contains "$(<report)" tank/logs "the guide's diagnosis"
assert_contains "$(adaptstripe list)" log-missing

modprobe nvme
eventually test -e /dev/mapper/tank-logs
assert_holds_data /dev/mapper/tank-logs
eventually eval '[[ $(dmsetup table tank-db) == *log_dev* && $(dmsetup table tank-logs) == *log_dev* ]]'
eventually eval '[[ $(systemctl is-active adaptstripe.service) == inactive ]]'
assert_eq "$(systemctl --failed --no-legend)" '' "failed units"

# The timer is off, and its service finds its volume.  udev sees the swaps of a restripe.
assert_eq "$(systemctl is-enabled adaptstripe-restripe@tank-db.timer || true)" disabled
systemctl start adaptstripe-restripe@far-files.service
eventually eval '[[ $(systemctl is-active adaptstripe-restripe@far-files.service) == inactive ]]'
adaptstripe restripe far/files --unit 128K
assert_holds_data /srv/far/at-shutdown
assert_eq "$(findmnt -no SOURCE /srv/far)" /dev/mapper/far-files

guide 'Start and stop by hand'
assert_holds_data /dev/mapper/tank-logs

# A crash is staged by putting back what the member held after a commit.  The log comes late.
head -c 4K /dev/urandom >data
dd if=data of=/dev/mapper/tank-logs oflag=direct,dsync bs=4K status=none
table=$(dmsetup table tank-logs)
read -r _ _ _ _ _ member _ <<<"$table"
[[ $table =~ log_dev\ ([0-9:]+) ]]
controller=$(realpath "/sys/dev/block/${BASH_REMATCH[1]}/device/device")
[[ $table =~ log_anchor\ ([0-9]+) ]]
anchor=$((BASH_REMATCH[1] / 8))
dd if="/dev/block/$member" of=anchor bs=4K skip=$anchor count=1 iflag=direct status=none
dd if=/dev/zero of=/dev/mapper/tank-logs oflag=direct bs=4K count=1 status=none
umount /srv/db
adaptstripe deactivate tank
dd if=anchor of="/dev/block/$member" bs=4K seek=$anchor oflag=direct status=none
udevadm settle
echo 1 >"$controller/remove"
assert_fails adaptstripe activate --timeout 0 tank/logs
assert_contains "$OUT" --discard-log
echo 1 >/sys/bus/pci/rescan
eventually eval '[[ $(journalctl -b -o cat -u "adaptstripe*") == *"tank/logs: replayed"* ]]'
assert_holds_data /dev/mapper/tank-logs

assert_guide_was_run
systemd-analyze verify --man=no /usr/lib/systemd/system/adaptstripe*.{service,timer} 2>&1 |
	{ ! grep adaptstripe; } || fail "systemd finds fault with the units"
echo "all checks passed"
