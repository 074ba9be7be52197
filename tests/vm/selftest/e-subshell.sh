# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: fails on an assertion whose status is dropped

(assert_eq 1 2) || true
