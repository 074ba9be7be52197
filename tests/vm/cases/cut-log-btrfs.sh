# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: with a log, after a power cut btrfs mounts, checks clean and has every synced file
# kernels: 6.1
# campaign: 900

need_program mkfs.btrfs btrfs
cut_logged_file_system btrfs files 3 40 reordering
