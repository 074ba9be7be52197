# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: with a log, after a power cut SQLite is intact and has every committed row
# kernels: 6.1
# campaign: 900

need_program mkfs.ext4 e2fsck
cut_logged_file_system ext4 sqlite 4 40 consumer-4k
