# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2016
#
# With / on a volume: check what the last boot has left, and leave something for the next.

# shellcheck source=tests/system/root/opt/checks/lib.sh
. /opt/checks/lib.sh

assert_eq "$(findmnt -no SOURCE /)" /dev/mapper/sys-root
/usr/libexec/adaptstripe/needed-at-boot || fail "the hooks would leave the volume out"
assert_contains "$(dmsetup table sys-root)" log_dev
eventually eval '[[ $(systemctl is-active adaptstripe.service) == inactive ]]'
assert_eq "$(systemctl --failed --no-legend)" '' "failed units"

if [[ -e sums ]]; then
	md5sum --check sums
	replayed=$(counter sys-root log_recovered_bytes)
	if [[ $(<ending) == cut ]]; then
		assert "$replayed > 0" "bytes replayed after the cut"
	else
		assert_eq "$replayed" 0 "bytes replayed after the shutdown"
	fi
elif [[ $(</proc/cmdline) != *first-boot* ]]; then
	fail "the last boot's files are lost"
fi

# leave_data ENDING
leave_data() {
	local file=data-$RANDOM

	echo "$1" >ending
	head -c 64K /dev/urandom >"$file"
	md5sum "$file" >>sums
	[[ $1 != cut ]] || sync ending "$file" sums .
	echo "all checks passed"
}
