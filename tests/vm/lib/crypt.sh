# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# dm-crypt as a neighbour.

need_crypt() {
	need_module dm-crypt
	need_module -a aes_generic ecb xts
}

# crypt_create NAME SECTORS DEVICE: always with the same key.
#
# The kernel allows a cipher 60 seconds to be put together, and runs modprobe several
# times meanwhile.  On the virtual clock a busy host can take longer than that to serve
# the files, so need_crypt loads the parts, and the kernel is kept from asking for more.
crypt_create() {
	local setting=/proc/sys/kernel/modprobe loader status=0

	read -r loader <"$setting"
	echo >"$setting"
	dmsetup create "$1" <<<"0 $2 crypt aes-xts-plain64 $(printf '%032d%032d' 1 2) 0 $3 0" ||
		status=$?
	echo "$loader" >"$setting"
	return "$status"
}
