# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# What can be checked of the packages and "make install" without booting.

# What a clone would hold if everything were committed.
export_source() {
	mkdir "$work/source"
	if git -C "$ROOT" ls-files --error-unmatch Makefile &>/dev/null; then
		git -C "$ROOT" ls-files -z --cached --others --exclude-standard |
			tar -c -C "$ROOT" --ignore-failed-read --null -T -
	else
		tar -c -C "$ROOT" --exclude=./build --exclude=./.git .
	fi | tar -x -C "$work/source"
}

make_in_export() {
	env -u BUILD -u MAKEFLAGS make -C "$work/source" -j"$(nproc)" "$@"
}

test_deb() {
	local version

	make_in_export deb
	version=$(dpkg-deb --field "$debs"/adaptstripe_*.deb Version)
	dpkg-deb -x "$debs"/adaptstripe_*.deb "$work/unpacked"
	dpkg-deb -x "$debs/adaptstripe-dkms_${version}_all.deb" "$work/unpacked"
	[[ -f $work/unpacked/usr/src/adaptstripe-$version/Kbuild ]] ||
		die "dkms.conf does not have the packages' version, $version"
	[[ $("$work/unpacked/usr/sbin/adaptstripe" --version) == "adaptstripe $version" ]] ||
		die "the tool does not have the packages' version, $version"
}

test_lintian() {
	lintian --fail-on error,warning "$debs"/*.changes
}

test_install() {
	local dest="$work/dest dir" prefix=/opt/as file
	local arguments=(DESTDIR="$dest" PREFIX="$prefix" CFLAGS=-O0)

	! make_in_export install DESTDIR="$dest" PREFIX=relative -j1 ||
		die "a relative prefix was accepted"
	[[ ! -e $dest ]] || die "a refused installation left files"

	make_in_export install "${arguments[@]}"
	"$dest$prefix/sbin/adaptstripe" --version
	for file in share/man/man8/adaptstripe.8 share/doc/adaptstripe/admin-guide.rst \
		share/bash-completion/completions/adaptstripe; do
		[[ -s $dest$prefix/$file ]] || die "$file is missing"
	done
	for file in "$dest$prefix"/lib/{udev/rules.d/*.rules,systemd/system/*.service}; do
		grep -q "[-=\"]$prefix/sbin/adaptstripe " "$file" ||
			die "$file does not run the installed tool"
	done
	diff -r "$dest"/usr/src/adaptstripe-*/dm-adaptstripe "$work/source/dm-adaptstripe"
	! find "$dest" -type f | grep -vF -e "$dest$prefix/" -e "$dest/usr/src/adaptstripe-" ||
		die "these files are outside the prefix"

	make_in_export install-hooks "${arguments[@]}"
	grep -q "^copy_exec $prefix/sbin/adaptstripe " "$dest/usr/share/initramfs-tools/hooks/adaptstripe"

	make_in_export uninstall "${arguments[@]}"
	! find "$dest" ! -type d | grep . || die "uninstall left these files"
}

# The first kernel is there before the package, and any other is an update.
test_dkms() {
	local kernel release

	unpack_system "$system"
	cp "$debs"/adaptstripe{,-dkms}_*.deb "$system/root"
	add_kernel "$system" "${kernels[0]}"
	in_system "$system" sh -c 'dpkg -i /root/adaptstripe-dkms_*.deb ||
		! cat /var/lib/dkms/adaptstripe/*/build/make.log'
	for kernel in "${kernels[@]:1}"; do
		add_kernel "$system" "$kernel"
	done
	for kernel in "${kernels[@]}"; do
		release=$(<"$kernel/release")
		in_system "$system" modinfo -k "$release" -F vermagic dm-adaptstripe |
			grep -F "$release " || die "DKMS installed no module for $release"
	done
}

test_purge() {
	in_system "$system" sh -c 'dpkg -i /root/adaptstripe_*.deb'

	echo 'data /dev/disk/by-id/one' >"$system/etc/adaptstripetab"
	in_system "$system" /etc/kernel/postinst.d/zz-adaptstripe 9.9 2>&1 |
		grep 'WARNING: kernel 9.9 has no dm-adaptstripe module'
	! in_system "$system" /etc/kernel/postinst.d/zz-adaptstripe "$(<"${kernels[0]}/release")" 2>&1 |
		grep . || die "a kernel that has the module was warned of"
	rm "$system/etc/adaptstripetab"

	# That is the test's own, from root/.
	rm -r "$system/etc/systemd/system/adaptstripe-drain.service.d"
	in_system "$system" dpkg --purge adaptstripe adaptstripe-dkms
	! find "$system"/{etc,usr,var/lib/dkms} -name '*adaptstripe*' | grep . ||
		die "purging left these files"
}
