# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: after a power cut SQLite passes its integrity check and has every committed row
# kernels: 6.12
# campaign: 900

need_program mkfs.ext4 e2fsck
cut_file_system ext4 sqlite 4 40
