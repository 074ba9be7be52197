# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: fails on a kernel warning

echo '<4>WARNING: CPU: 0 PID: 1 at selftest' >/dev/kmsg
