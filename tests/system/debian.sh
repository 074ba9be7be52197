# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A small Debian system in a directory, of this machine's release.

# What our packages depend on, then what the guest's checks use.
SYSTEM_PACKAGES=(libkmod2 libuuid1 dkms dmsetup libaio-dev libarchive13 libelf1 libjson-c5
	systemd-sysv udev apt e2fsprogs jq lvm2 nbd-client nbd-server xfsprogs)

# A tar file, so that a user can delete the cache whoever owns the files in it.
fill_system() {
	local codename

	codename=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
	say "making a Debian $codename system"
	debian_sources | bootstrap "$1" --mode=root --variant=essential \
		--include="${SYSTEM_PACKAGES[*]}" \
		--dpkgopt='path-exclude=/usr/share/doc/*' \
		--dpkgopt='path-exclude=/usr/share/locale/*' \
		--dpkgopt=force-unsafe-io --skip=output/dev \
		--customize-hook="rm \"\$1\"/etc/apt/apt.conf.d/99mmdebstrap" \
		"$codename" "$1/root.tar" - >&2
}

# unpack_system DIR
unpack_system() {
	local entry

	entry=system-$(apt-cache show --no-all-versions "${SYSTEM_PACKAGES[@]}" libc6 |
		grep -E '^(Package|Version):' | cksum | cut -d ' ' -f 1)
	cache_entry "$entry" fill_system
	mkdir -p "$1"
	tar -xf "$CACHE/$entry/root.tar" -C "$1"
	mkdir -p "$1/dev"
}

# in_system DIR COMMAND...: it sees no device of this machine's and can load no
# module.  Its mounts and processes end with it.
in_system() {
	# shellcheck disable=SC2016
	unshare --mount --pid --fork --kill-child --mount-proc="$1/proc" bash -ec '
		mount -t tmpfs dev "$1/dev"
		for node in null zero urandom; do
			touch "$1/dev/$node"
			mount --bind "/dev/$node" "$1/dev/$node"
		done
		ln -s /proc/self/fd "$1/dev/fd"
		ln -s fd/2 "$1/dev/stderr"
		exec setpriv --bounding-set -sys_module env -i PATH=/usr/sbin:/usr/bin \
			DEBIAN_FRONTEND=noninteractive chroot "$@"' - "$@"
}

# add_kernel DIR KERNEL-DIR: as its packages would, from what tests/vm/kernel
# has unpacked, and with the hook through which DKMS learns of a new kernel.
add_kernel() {
	local release

	release=$(<"$2/release")
	cp -a "$2/usr/src" "$2/usr/lib" "$1/usr"
	cp "$2/boot/config-$release" "$2/boot/System.map-$release" "$1/boot"
	sed -i "s| $2/usr/src/| /usr/src/|" "$1/usr/src/linux-headers-$release/Makefile"
	# BTF would need pahole.
	sed -i /^CONFIG_DEBUG_INFO_BTF_MODULES=/d \
		"$1/usr/src/linux-headers-$release/include/config/auto.conf"
	in_system "$1" depmod "$release"
	in_system "$1" /etc/kernel/postinst.d/dkms "$release"
}
