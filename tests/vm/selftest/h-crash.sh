# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: crashes the kernel

echo c >/proc/sysrq-trigger
