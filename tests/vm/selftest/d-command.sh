# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: fails on an unchecked command

false
true
