# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# With the last release: mount a volume, upgrade the packages, and use the new tool on
# the old module.

# shellcheck source=tests/system/root/opt/checks/lib.sh
. /opt/checks/lib.sh

udevadm settle
head -c 1M /dev/urandom >data
assert_eq "$(adaptstripe --version)" 'adaptstripe 0.1.0'
adaptstripe pool create tank /dev/sd[ab]
adaptstripe create tank/db --size 32M
adaptstripe create tank/raw --size 32M
mkfs.ext4 -q /dev/mapper/tank-db
echo '/dev/mapper/tank-db /srv ext4 defaults 0 2' >>/etc/fstab
mount /srv
cp data /srv/by-old-tool
write_unflushed tank/raw

# The guest has no headers, so this is also an update that cannot build the module.
dpkg -i new/*.deb
assert_eq "$(adaptstripe --version)" 'adaptstripe 0.2.0'
assert "$(counter tank-raw dirty_bytes) > 0" "dirty data that the upgrade has left alone"
assert_fails /usr/libexec/adaptstripe/check-kernels "$(uname -r)"
assert_contains "$OUT" 'volumes will not start with it.'
install -D -t "/lib/modules/$(uname -r)/updates/dkms" new/dm-adaptstripe.ko*
depmod
/usr/libexec/adaptstripe/check-kernels "$(uname -r)"

adaptstripe status tank/db
adaptstripe set tank/db cache_mib 8
adaptstripe resize tank/db --size +32M --resizefs
adaptstripe restripe tank/db --unit 128K
adaptstripe pool upgrade tank
for command in 'pool add --log tank /dev/sdf' 'pool replace tank /dev/sda /dev/sdf'; do
	# shellcheck disable=SC2086
	assert_fails adaptstripe $command
	assert_contains "$OUT" 'reboot first'
done
assert_eq "$(jq '.volumes | length' /etc/adaptstripe/tank/*-found.json)" 2 "volumes in the backup"
cp data /srv/by-new-tool
echo "all checks passed"
