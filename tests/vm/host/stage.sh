# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Builds what the guest needs and copies it to $stage.  The guest caches host
# files, so it gets copies that no later build or edit can change under it.

# try_build NAME COMMAND...: what does not build fails only the cases that use it.
try_build() {
	local name=$1 log=$stage/$1.log

	shift
	if ! "$@" >"$log" 2>&1; then
		say "$name did not build, so cases that need it will fail:"
		tail -n 25 "$log" >&2
	elif [[ -s $log ]]; then
		cat "$log" >&2
	fi
}

# stage_module FOLDER
stage_module() {
	local out=$BUILD/modules/$release

	mkdir -p "$out"
	(
		flock 8 && "$ROOT/scripts/build-module" "$kernel_dir/build" "$out" "$1" &&
			strip --strip-debug "$out/${1##*/}.ko" \
				-o "$stage/lib/modules/$release/extra/${1##*/}.ko"
	) 8>"$out.lock"
}

# stage_programs DIR: the programs of the source directory DIR.
stage_programs() {
	local out=$BUILD/$1

	mkdir -p "$out"
	(
		flock 9 &&
			MAKEFLAGS='' make -s -j"$(nproc)" -C "$ROOT/$1" O="$out" &&
			find "$out" -maxdepth 1 -type f -executable \
				-exec cp -t "$stage/bin" {} +
	) 9>"$out.lock"
}

stage_modules() {
	local modules=$stage/lib/modules/$release

	mkdir -p "$modules/extra"
	ln -s "$kernel_dir/modules/kernel" "$modules"
	cp "$kernel_dir"/modules/modules.{builtin,builtin.modinfo,order} "$modules"
	try_build dm-adaptstripe stage_module dm-adaptstripe
	try_build simdisk stage_module tests/simdisk
	depmod -b "$stage" "$release"
}

# Installing busybox-static would replace the busybox that the machine boots with.
fill_busybox() {
	unpack_packages "$1/package" busybox-static
	find "$1/package" -type f -path "*/bin/busybox" -exec mv {} "$1" \;
	rm -r "$1/package"
}

# The empty cluster of lib/postgres.sh.  Without a server, its cases are skipped.
stage_postgres() {
	local cluster

	compgen -G '/usr/lib/postgresql/*/bin/postgres' >/dev/null || return 0
	cluster=$("$here/postgres") && ln -s "$cluster" "$stage/postgres.tar"
}

make_initramfs() {
	local tree=$stage/initramfs action module n=10

	mkdir -p "$tree/modules"
	cp "$stage/bin/busybox" "$here/guest/init" "$tree"
	while read -r action module _; do
		[[ $action == insmod ]] || continue
		cp "$module" "$tree/modules/$((n++)).ko"
	done < <(modprobe -C /dev/null -d "$stage" -S "$release" --show-depends \
		-a virtio_pci 9pnet_virtio 9p overlay virtio_blk configfs dm-mod |
		awk '!seen[$0]++')
	(cd "$tree" && find . | cpio --quiet -o -H newc -R 0:0) >"$tree.cpio"
}

make_stage() {
	mkdir -p "$stage/bin" "$stage/cases"
	cache_entry busybox fill_busybox
	cp "$CACHE/busybox/busybox" "$stage/bin"
	stage_modules
	try_build tool stage_programs userspace
	try_build test-tools stage_programs tests/tools
	try_build postgres stage_postgres
	cp -r "$here/lib" "$here/guest" "$stage"
	make_initramfs
}
