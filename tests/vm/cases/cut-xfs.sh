# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: after a power cut XFS mounts, checks clean and has every synced file
# kernels: 6.1
# campaign: 900

need_program mkfs.xfs xfs_repair
cut_file_system xfs files 3 30
