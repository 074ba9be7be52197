# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: is skipped

need_program no-such-program
