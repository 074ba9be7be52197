# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: volumes and pools are renamed in use, and each change leaves a backup that undoes it
# clock: virtual
# kernels: 6.1

need_program jq
preload adaptstripe
rm -rf /etc/adaptstripe
pool_disks 3 size=32M
adaptstripe pool create tank /dev/sim[01]
adaptstripe create tank/db --size 2M
adaptstripe create tank/other --size 2M
fill_volume "$DB"
exec 3<"$DB"

assert_refusal 4 'has a volume other' rename tank/db other
assert_refusal 2 'another pool' rename tank/db vault/db
assert_refusal 2 'cannot be the name' rename tank/db 'a b'
dmsetup create tank-taken --table '0 8 zero'
assert_refusal 4 'already exists' rename tank/db taken
dmsetup rename tank-taken vault-other
assert_dry rename tank/db new
adaptstripe rename tank/db tank/new
assert_refusal 4 'vault-other already exists' pool rename tank vault
assert_filled /dev/mapper/tank-new
dmsetup remove vault-other

# As if the command had been killed after the first device.
dmsetup rename tank-new vault-new
assert_dry pool rename tank vault
adaptstripe pool rename tank vault
assert_eq "$(dmsetup info -c --noheadings -o name --sort name | xargs)" 'vault-new vault-other'
assert_contains "$(adaptstripe probe /dev/sim1)" ID_FS_LABEL=vault
exec 3<&-

# A namesake from another host is renamed by its UUID, and can then be taken.
hide_disk sim0
hide_disk sim1
adaptstripe deactivate 2>/dev/null || true
elsewhere pool create vault /dev/sim2
uuid=$(adaptstripe pool backup /dev/sim2 | jq -r .uuid)
show_disk sim0
show_disk sim1
assert_refusal 7 'two pools are called vault' pool rename vault guest
assert_refusal 11 'another host' pool rename "$uuid" guest
adaptstripe pool rename --force "$uuid" guest
assert_refusal 4 'there is a pool guest' pool rename vault guest
adaptstripe activate --force guest
adaptstripe pool rename vault tank
adaptstripe activate tank

# Starts and stops leave no backup, and the one before a removal brings the volume back.
backups=(/etc/adaptstripe/tank/*)
assert_eq "$(printf '%s\n' "${backups[@]##*Z-??????-}" | xargs)" \
	'pool-create.json create.json create.json rename.json'
adaptstripe remove --yes tank/new
adaptstripe deactivate tank
adaptstripe pool restore --yes "${backups[-1]}"
adaptstripe activate tank
assert_filled /dev/mapper/tank-new

# A pool without backups gets one of the state that is about to be changed.
rm -r /etc/adaptstripe
adaptstripe remove --yes tank/new
assert_json /etc/adaptstripe/tank/*-found.json '.volumes | length == 2'

rm -r /etc/adaptstripe
: >/etc/adaptstripe
defer rm /etc/adaptstripe
assert_refusal 0 'cannot write a backup' set tank/other cache_mib 3

# A name may look like a UUID.
name=01234567-89ab-cdef-0123-456789abcdef
adaptstripe create "tank/$name" --size 1M
adaptstripe deactivate "tank/$name"
[[ ! -e /dev/mapper/tank-$name ]] || fail "the volume still runs"
