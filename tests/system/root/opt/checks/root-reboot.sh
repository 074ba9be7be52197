# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash

# shellcheck source=tests/system/root/opt/checks/root.sh
. /opt/checks/root.sh
leave_data reboot
