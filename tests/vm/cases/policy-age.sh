# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: no block stays dirty past the age limit, however often it is written
# kernels: 6.1
# clock: virtual

preload blkio
simdisk_create 1 preset=instant
volume_create "$GIB" 1024 buffer_mib 4

io write:0=1 ms:20000 write:800=1 ms:9500
assert_requests sim0 write ''
io ms:600
assert_requests sim0 write '0+8'
io ms:20000
assert_requests sim0 write '800+8'

message max_age_ms 1000
io write:0=1 ms:400 write:0=2 ms:400 write:0=3 ms:300
assert_requests sim0 write '0+8'

# A shorter limit holds for what is dirty already.
message max_age_ms 60000
io write:0=4 ms:2000
assert_requests sim0 write ''
message max_age_ms 1000
wait_for 1 simdisk_is sim0 writes -eq 1
assert_status vol dirty_bytes -eq 0
