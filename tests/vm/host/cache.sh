# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The cache of unpacked Debian packages.  Nothing is installed, so nothing here
# needs root or changes what the machine boots.

# shellcheck source=tests/vm/host/report.sh
. "${BASH_SOURCE[0]%/*}/report.sh"

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/adaptstripe
# shellcheck disable=SC2034
SOURCE_PACKAGE=linux-source-6.12

# package_version PACKAGE: the version that apt would fetch, if there is one.
package_version() {
	LC_ALL=C apt-cache policy "^${1//[.+]/[&]}\$" 2>/dev/null |
		awk '$1 == "Candidate:" && $2 != "(none)" { print $2 }'
}

# unpack_packages DIR PACKAGE...
unpack_packages() {
	local dir=$1 deb

	shift
	say "fetching $*"
	mkdir -p "$dir/debs"
	(cd "$dir/debs" && apt-get -qq -o Acquire::Retries=3 \
		-o APT::Sandbox::User="$(id -un)" download "$@") >&2 ||
		die "cannot download $*; try 'apt-get update'"
	for deb in "$dir"/debs/*.deb; do
		dpkg-deb -x "$deb" "$dir"
	done
	rm -r "$dir/debs"
}

# cache_entry NAME FILL [ARG...]: unless $CACHE/NAME exists, have
# "FILL DIR ARG..." make it.  It appears whole or not at all.
cache_entry() {
	local entry=$CACHE/$1 fill=$2

	shift 2
	[[ -d $entry ]] && return
	mkdir -p "$CACHE"
	{
		flock 9
		if [[ ! -d $entry ]]; then
			rm -rf "$entry.part"
			mkdir "$entry.part"
			"$fill" "$entry.part" "$@"
			mv "$entry.part" "$entry"
		fi
	} 9>"$entry.lock"
}

# The archives of Debian that this machine uses, as lines of sources.list.
debian_sources() {
	# shellcheck disable=SC2016
	apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
		'Created-By: Packages' 'Origin: Debian' 'Component: main' | sort -u
}

# bootstrap SCRATCH-DIR ARGUMENT...: mmdebstrap, with this machine's way to the archive.
bootstrap() {
	apt-config dump | { grep -iE '^Acquire::(https?::|Check-)' || true; } >"$1/apt.conf"
	mmdebstrap --quiet --aptopt="$1/apt.conf" "${@:2}"
	rm "$1/apt.conf"
}

# extract_system DIR SUITE OPTION...: unpacks packages and all that they need into DIR/root,
# and runs none of their scripts.  The sources come from standard input.
extract_system() {
	bootstrap "$1" --mode=chrootless --variant=extract --skip=check/qemu --skip=check/chrootless \
		--skip=output/dev "${@:3}" "$2" "$1/root" - >&2
}
