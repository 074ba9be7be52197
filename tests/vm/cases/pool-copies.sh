# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: copies of members beside the originals, and in their place
# kernels: 6.12

need_program jq
need_module loop
a=$(loop_disk a) b=$(loop_disk b)
adaptstripe pool create tank "$a" "$b"
adaptstripe create tank/db --size 2M --unit 4K

# Beside a running pool they are named, and keep no command from working.
cp a a-early
cp b b-early
copy_a=$(loop_disk a-early) copy_b=$(loop_disk b-early --read-only)
adaptstripe pool list >/dev/null 2>said
assert_contains "$(<said)" "$copy_a is a copy of $a"
assert_contains "$(<said)" "$copy_b is a copy of $b"
adaptstripe resize tank/db --size 4M
losetup -d "$copy_a" "$copy_b"

# stands_in FILE CODE TEXT: what activate says when the file takes the place of b.
stands_in() {
	losetup -d "$b"
	b=$(loop_disk "$1")
	assert_refusal "$2" "$3" activate --timeout 0 tank
}

# Only data is written after each of these copies.
cp b b-running
blkio "$DB" write:8=1
adaptstripe deactivate
cp b b-stopped
stands_in b-running 9 'is a stale copy'
stands_in b 0 ''
blkio "$DB" write:8=2
cp b b-crashed
blkio "$DB" write:8=3
dmsetup remove tank-db
stands_in b-stopped 9 'is a stale copy'
stands_in b-crashed 9 'whose volumes were not stopped'

# After a crash it takes the user's word that a copy is current.
cp b b-rescued
stands_in b-rescued 9 'activate --force tank'
assert_refusal 0 'is on other disks' activate --force tank
blkio "$DB" read:8=3
adaptstripe deactivate

# After a stop it does not.
cp b-rescued b-moved
stands_in b-moved 0 'is on other disks'
blkio "$DB" read:8=3
adaptstripe deactivate

# One copy does not win by appearing before its original.
cp a a-clone
losetup -d "$a"
copy_a=$(loop_disk a-clone)
assert_refusal 9 'nothing starts without a wait' activate --timeout 0
assert_contains "$OUT" "such as $copy_a"
a=$(loop_disk a)
adaptstripe activate --timeout 0
assert_pool ".members[0].path == \"$a\""
adaptstripe deactivate
losetup -d "$copy_a"

# A whole set of copies does not win by being the first to appear.
cp a a-set
cp b-moved b-set
losetup -d "$a" "$b"
copy_a=$(loop_disk a-set) copy_b=$(loop_disk b-set)
assert_refusal 9 'nothing starts without a wait' activate --timeout 0
a=$(loop_disk a) b=$(loop_disk b-moved)
adaptstripe activate --timeout 0
assert_pool "[.members[].path] == [\"$a\", \"$b\"]"
adaptstripe deactivate
losetup -d "$a" "$b"
assert_refusal 0 'is on other disks' activate --timeout 0.1
blkio "$DB" read:8=3

# Taking a pool over vouches for no copy, even once a part of it has started.
adaptstripe pool destroy --yes tank
c=$(loop_disk c)
elsewhere pool create tank "$copy_a" "$copy_b" "$c"
elsewhere create tank/db --size 3M --unit 4K
elsewhere create tank/one --size 1M --member "$copy_a"
cp c c-running
blkio "$DB" write:16=4
dmsetup remove tank-db tank-one
losetup -d "$c"
c=$(loop_disk c-running)
assert_refusal 9 "$c is a copy of a member" activate --force --timeout 1 tank
assert_pool '[.volumes[].state] == ["incomplete", "active"]'
adaptstripe activate --force tank
adaptstripe pool destroy --yes tank

# Two slices of one disk are not two paths to it.
truncate -s 64M whole
whole=$(loop_disk whole)
dmsetup create first --table "0 $((32 * MIB)) linear $whole 0"
dmsetup create second --table "0 $((32 * MIB)) linear $whole $((32 * MIB))"
dmsetup mknodes
adaptstripe pool create tank /dev/mapper/first
copy_disk /dev/mapper/first /dev/mapper/second
assert_refusal 0 '/dev/mapper/second is a copy of /dev/mapper/first' pool list
