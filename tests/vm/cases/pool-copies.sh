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
adaptstripe activate --force tank
blkio "$DB" read:8=3
adaptstripe deactivate

# After a stop it does not.
cp b-rescued b-moved
stands_in b-moved 0 ''
blkio "$DB" read:8=3
adaptstripe deactivate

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
