# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: with a log, after a power cut ext4 mounts, checks clean and has every synced file
# kernels: 6.1
# campaign: 900

need_program mkfs.ext4 e2fsck
cut_logged_file_system ext4 files 3 40 consumer
