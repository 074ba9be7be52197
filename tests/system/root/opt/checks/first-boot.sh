# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2016
#
# Follow the administrator's guide, add a pool on a network block device, and
# leave data in the buffers for the shutdown to save.

# shellcheck source=tests/system/root/opt/checks/lib.sh
. /opt/checks/lib.sh

udevadm settle
head -c 1M /dev/urandom >data

guide 'Install'
guide 'Make a pool and a volume'
guide 'Mount it at boot'
assert_eq "$(findmnt -no SOURCE /srv/db)" /dev/mapper/tank-db
cp data /srv/db/before-growth

guide 'Grow'
assert "$(df --output=size -BG /srv/db | tr -dc 0-9) > 790" "GiB in the file system"
udevadm settle
assert_contains "$(udevadm info /dev/sdb)" ID_FS_TYPE=adaptstripe_member
assert_contains "$(adaptstripe pool backup tank)" "\"$(lsblk --nodeps -no UUID /dev/sdb)\","
assert_eq "$(lsblk --nodeps -no LABEL /dev/sdb)" tank "the label that lsblk shows"

dd if=/dev/zero of=/dev/sdc bs=1M count=1 oflag=direct status=none
guide 'A disk has lost its label' | tee report
assert_contains "$(<report)" 'Labelled /dev/sdc'
guide 'Backups of the metadata' | tee report
assert_contains "$(<report)" resize.json

modprobe nvme
eventually test -b /dev/nvme0n1
guide 'Add a log'
dd if=data of=/srv/db/logged bs=16k count=4 oflag=dsync status=none
assert "$(counter tank-db log_records) > 0" "records in the log"

guide 'Rename'
adaptstripe rename tank/audit logs

guide 'Tune'
mkdir -p /var/lib/prometheus/node-exporter
guide 'Monitor'
assert_contains "$(</var/lib/prometheus/node-exporter/adaptstripe.prom)" tank

vgcreate -q vg /dev/sdg /dev/sdh
lvcreate -q --stripes 2 --size 64M --name data vg
mkfs.ext4 -q /dev/vg/data
mount /dev/vg/data /mnt
cp data /mnt/on-striped
striped=$(dmsetup table vg-data)
guide 'Attach an existing volume'
assert_contains "$(dmsetup table vg-data)" ' adaptstripe 2 '
lvchange --refresh vg/data
eventually is_attached vg-data
dd if=data of=/mnt/on-adaptstripe bs=16k oflag=direct status=none
assert "$(counter vg-data dirty_bytes) > 0" "dirty data before going back"
guide 'Go back to LVM'
assert_eq "$(dmsetup table vg-data)" "$striped"
umount /mnt
mount /dev/vg/data /mnt
assert_holds_data /mnt/on-striped
assert_holds_data /mnt/on-adaptstripe
umount /mnt
adaptstripe attach --persist vg/data
adaptstripe map --persist --cache 1M plain /dev/sda
assert_contains "$(</etc/adaptstripetab)" 'plain /dev/disk/by-id/'

truncate -s 1G /var/far.img
echo 'nbd0 127.0.0.1 far' >/etc/nbdtab
systemctl add-wants multi-user.target nbd-server.service nbd@nbd0.service
systemctl start nbd-server.service nbd@nbd0.service
adaptstripe pool create far /dev/nbd0
adaptstripe create far/files --size 32M
adaptstripe create far/raw --size 32M
mkfs.ext4 -q /dev/mapper/far-files
echo "UUID=$(blkid -o value -s UUID /dev/mapper/far-files) /srv/far ext4 _netdev 0 2" >>/etc/fstab
systemctl daemon-reload
systemctl start srv-far.mount

# A member's later events do not undo a deactivation.
eventually eval '! systemctl --quiet is-active adaptstripe.service'
adaptstripe deactivate tank/logs
udevadm trigger --settle --action=change /dev/sdf
eventually eval '[[ $(systemctl list-jobs) != *adaptstripe* ]]'
[[ ! -e /dev/mapper/tank-logs ]] || fail "a change event activated tank/logs"
adaptstripe activate tank/logs

cp data /srv/db/at-shutdown
cp data /srv/far/at-shutdown
write_unflushed tank/logs
write_unflushed far/raw
write_unflushed plain
lsblk --nodeps -no NAME,SERIAL /dev/sd? | tee disks
echo "all checks passed"
