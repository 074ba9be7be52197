# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: list, status, table, set and flush act on a live volume
# kernels: 6.1

need_program jq

simdisk_create 3 preset=instant size=64M write_cache=1
adaptstripe list --json >out
assert_json out '.volumes == []'
adaptstripe map vol --unit 64k --cache 8M --buffer 4M /dev/sim0 /dev/sim1
dmsetup create other --table '0 2048 zero'

adaptstripe set vol cache_mib 0.25G
adaptstripe set vol readahead_kib 1M
adaptstripe set vol --dry-run buffer_mib 9
assert_refusal 5 "the kernel refused 'high_watermark 101': " set vol high_watermark 101
assert_logged ": ${OUT##*101\': }"
assert_refusal 5 "did you mean cache_mib?" set vol cache 1
read_status vol
assert_eq "${STATUS[cache_mib]} ${STATUS[readahead_kib]} ${STATUS[buffer_mib]}" "256 1024 4"
assert_eq "$(adaptstripe table vol)" "$(dmsetup table vol)"

dd if=/dev/urandom of=/dev/mapper/vol bs=8k count=1 oflag=direct status=none
adaptstripe flush --dry-run vol
adaptstripe status --json vol >out
assert_json out '.name == "vol" and .state == "ok" and .status.dirty_bytes == 8192 and
	.segments[0].unit_bytes == 65536 and
	[.segments[0].members[] | .path, .health] == ["/dev/sim0", "ok", "/dev/sim1", "ok"]'
adaptstripe status vol >out
cat out
[[ $(<out) =~ vol\ +128\ MiB\ +2\ +64\ KiB\ +256\ MiB\ +4\ MiB\ +8\ KiB ]] || fail "no summary"

adaptstripe flush --drop-cache vol
assert_simdisk sim0 write_sectors -eq 16
assert_simdisk sim0 volatile_bytes -eq 0
assert_status vol cached_bytes -eq 0

# Whatever another program calls a volume stays text.
name=$'a "b"\e[2J'
dmsetup --manglename none create "$name" --table '0 2048 adaptstripe 1 8 /dev/sim2 0'
adaptstripe list --json >out
assert_json out '[.volumes[].name] == ["a \"b\"\u001b[2J", "vol"]'
assert_contains "$(adaptstripe list)" 'a "b"\x1b[2J'
adaptstripe unmap "$name"

dmsetup suspend vol
assert_refusal 4 "refused 'flush'" flush vol
adaptstripe unmap vol
