# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2016
#
# After a reboot into a newer kernel, with the disks in another order and the
# one that holds tank/logs missing.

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

shutdown=$(journalctl -b -1 -o cat | grep -E '^(Stopp|Unmounted|volumes left)')
echo "$shutdown" | grep -E 'adaptstripe-drain|srv-|nbd|volumes'
assert_order "$shutdown" 'Unmounted srv-far.mount' 'Stopping adaptstripe-drain-remote' \
	'Stopped adaptstripe-drain-remote' 'Stopping nbd@nbd0' 'Stopping nbd-server'
assert_order "$shutdown" 'Unmounted srv-db.mount' 'Stopping adaptstripe-drain.service' \
	'volumes left: 0'

[[ ! -e /dev/mapper/tank-logs ]] || fail "tank/logs started without its member"
eventually systemctl --quiet is-failed adaptstripe.service
guide 'A disk is missing' | tee report
assert_contains "$(<report)" tank/logs "the guide's diagnosis"

modprobe nvme
eventually test -e /dev/mapper/tank-logs
assert_holds_data /dev/mapper/tank-logs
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
assert_guide_was_run
systemd-analyze verify --man=no /usr/lib/systemd/system/adaptstripe*.{service,timer} 2>&1 |
	{ ! grep adaptstripe; } || fail "systemd finds fault with the units"
echo "all checks passed"
