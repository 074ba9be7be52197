# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: runs out of time
# timeout: 1

pause 1000
