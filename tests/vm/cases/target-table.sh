# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: each bad table line has its own refusal, and a good one loads again as printed

simdisk_create 2 preset=instant size=1M
simdisk_create 1 preset=instant size=1M sector_size=4096
two='/dev/sim0 0 /dev/sim1 0'
good="0 1024 adaptstripe 2 8 $two"
dm_create vol "$good 2 buffer_mib 1"
table=$(dmsetup table vol)

# refused REASON TABLE
refused() {
	assert_fails dmsetup load vol <<<"$2"
	assert_logged "adaptstripe: $1"
}

line='0 1024 adaptstripe'
refused 'Stripe count and unit are missing' "$line 2"
refused 'Stripe count must be from 1 to 1024' "$line 0 8"
refused 'Stripe count must be from 1 to 1024' "$line 2147483649 8 $two"
refused 'Unit must be' "$line 2 0 $two"
refused 'Length is not a multiple of the stripe count' "$line 3 8 $two"
refused 'Length is not a whole number of stripes' "$line 2 24 $two"
refused 'Fewer devices and offsets' "$line 2 8 /dev/sim0 0 /dev/sim1"
refused 'Invalid member offset' "$line 2 8 /dev/sim0 0 /dev/sim1 -1"
refused 'Cannot open a member' "$line 2 8 /dev/sim0 0 /dev/none 0"
refused 'A member is too small' "$line 2 8 /dev/sim0 0 /dev/sim1 1537"
refused 'A member is too small' "$line 1 8 /dev/sim0 18446744073709551615"
refused 'Two members overlap' "$line 2 8 /dev/sim0 0 /dev/sim0 511"
refused "Unit is not a multiple of a member's" "$line 2 4 /dev/sim0 0 /dev/sim2 0"
refused "Offset is not a multiple of the member's" "$line 1 8 /dev/sim2 4"

line=$good
refused 'Invalid count of optional' "$line cache_mib 1"
refused 'Count of optional arguments differs' "$line 4 cache_mib 1"
refused 'Optional arguments must be pairs' "$line 1 cache_mib"
refused 'Unknown key' "$line 2 cache 1"
refused 'Key given twice' "$line 4 cache_mib 1 cache_mib 1"
refused 'cache_mib must be a whole number from 0' "$line 2 cache_mib 1G"
refused 'prefetch must be auto, off' "$line 2 prefetch on"
refused 'low_watermark must not exceed' "$line 2 high_watermark 10"
refused 'buffer_mib exceeds the memory' "$line 2 buffer_mib 1000000"
refused 'Lines of one table give a key different' "$line 2 cache_mib 1
1024 8 adaptstripe 1 8 /dev/sim0 1024 2 cache_mib 2"

mkswap -q /dev/sim2
swapon /dev/sim2
refused 'A member is in use' '0 8 adaptstripe 1 8 /dev/sim2 0'

if modprobe null_blk zoned=1 zone_size=8 gb=1; then
	refused 'Zoned devices cannot' '0 16384 adaptstripe 1 8 /dev/nullb0 0'
fi
assert_eq "$(dmsetup table vol)" "$table" "the live table"
assert_eq "$(dmsetup table --inactive vol)" '' "the inactive table"

# bad_message REASON WORD...
bad_message() {
	assert_fails message -- "${@:2}"
	assert_logged ": $1"
}

bad_message 'Unknown message or key' dance
bad_message 'This message takes no arguments' flush now
bad_message 'A key takes exactly one value' cache_mib
bad_message 'A key takes exactly one value' cache_mib 1 2
bad_message 'max_age_ms must be a whole number' max_age_ms -1
bad_message 'high_watermark must be a whole number' high_watermark 101
bad_message 'low_watermark must not exceed' low_watermark 81
bad_message 'scheduler must be auto, asatf' scheduler cfq
dmsetup suspend vol
bad_message 'Cannot flush while suspended' flush
dmsetup resume vol
assert_eq "$(dmsetup table vol)" "$table" "the table after bad messages"

tuned=(cache_mib 3 buffer_mib 2 high_watermark 90 low_watermark 5 max_age_ms 100
	prefetch fetch_unit scheduler fifo segment_kib 16 prefetch_trigger 2
	prefetch_max_kib 512 readahead_kib 64 fetch_unit_kib 128 bypass_kib 0
	queue_depth 4 age_weight_permille 6)
for ((i = 0; i < ${#tuned[@]}; i += 2)); do
	message "${tuned[@]:i:2}"
done
table=$(dmsetup table vol)
assert_contains "$table" " ${#tuned[@]} ${tuned[*]}"
volume_swap "$table"
assert_eq "$(dmsetup table vol)" "$table" "the table, loaded again"
assert_status vol queue_depth -eq 4
