# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# What the tests of an installed system have in common.

ROOT=${here%/tests/system}
PATH=$PATH:/usr/sbin:/sbin
# shellcheck source=tests/vm/host/cache.sh
. "$here/../vm/host/cache.sh"
# shellcheck source=tests/vm/host/stage.sh
. "$here/../vm/host/stage.sh"
# shellcheck source=tests/system/debian.sh
. "$here/debian.sh"
# shellcheck source=tests/system/machine.sh
. "$here/machine.sh"
# shellcheck source=tests/system/packaging.sh
. "$here/packaging.sh"

# step NAME FUNCTION [ARG...]: unlike in a condition, "set -e" holds in here.
step() {
	local step_name=$1 log=$results/$1.log started=$SECONDS status

	set +e
	(
		set -e
		"${@:2}"
	) >"$log" 2>&1
	status=$?
	set -e
	if ((status == 0)); then
		echo "PASS system/$1 ($((SECONDS - started)) s)"
		return
	fi
	echo "FAIL system/$1 ($((SECONDS - started)) s)"
	tail -n 40 "$log" | sed 's/^/    | /'
	echo "    logs: $results"
	failed=1
}

find_kernels() {
	local series dir

	for series in 6.1 6.12; do
		if dir=$("$ROOT/tests/vm/kernel" "$series"); then
			kernels+=("$dir")
		elif (($? == NO_SUCH_KERNEL)); then
			echo "SKIP system/$series: this Debian release does not offer the kernel"
		else
			exit 1
		fi
	done
	((${#kernels[@]})) || exit 0
}

# The system needs a root user, which may be that of a user namespace.
become_root() {
	local enter=(unshare --map-auto --map-root-user)

	if ((EUID)) && "${enter[@]}" true 2>/dev/null; then
		exec "${enter[@]}" "$0"
	fi
}

can_boot() {
	((EUID == 0)) && unshare --mount --pid --fork --mount-proc true 2>/dev/null && return
	echo "SKIP system/boot: this user cannot make mount and process namespaces"
	return 1
}

start_steps() {
	BUILD=$(realpath -m "${BUILD:-$ROOT/build}")
	become_root
	mkdir -p "$BUILD/results"
	results=$(mktemp -d "$BUILD/results/$(date +%m%d-%H%M%S)-system.XXX")
	work=$(mktemp -d /tmp/adaptstripe-system.XXXXXX)
	trap 'rm -rf "$work"' EXIT
	debs=$work/source/build/deb system=$work/system failed=0 kernels=()
}
