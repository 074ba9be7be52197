# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: with a log, after a power cut PostgreSQL has every commit that it acknowledged
# kernels: 6.12
# campaign: 1800

need_program mkfs.ext4 e2fsck
need_postgres
cut_logged_file_system ext4 postgres 2 40 consumer
