# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: after a power cut btrfs mounts, checks clean and has every synced file
# kernels: 6.12
# campaign: 900

need_program mkfs.btrfs btrfs
cut_file_system btrfs files 3 30
