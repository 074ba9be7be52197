# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: after a power cut ext4 mounts, checks clean and has every synced file
# kernels: 6.12
# campaign: 900

need_program mkfs.ext4 e2fsck
cut_file_system ext4 files 3 30
