# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# A case's header: the "# key: value" lines of its first comment.  It is read,
# never run, so nothing of a case executes on the host.

declare -A header

declare -A HEADER_SYNTAX=(
	[description]='.+'
	[clock]='real|virtual'
	[memory_mib]='[1-9][0-9]*'
	[disks]='([1-9][0-9]*[KMGT] ?)+'
	[timeout]='[1-9][0-9]*'
	[kernels]='((6\.1|6\.12|debug) ?)+'
	[boots]='[1-9][0-9]*'
	[campaign]='[1-9][0-9]*'
	[tolerate]='.+'
)

default_header() {
	header=([description]='' [clock]=real [memory_mib]=1024 [disks]=''
		[timeout]=240 [kernels]='6.1 6.12' [boots]=1 [campaign]=''
		[tolerate]='^$')
}

# set_header ORIGIN KEY VALUE
set_header() {
	[[ $3 =~ ^(${HEADER_SYNTAX[$2]})$ ]] ||
		die "$1: '$3' is no value for $2, which takes ${HEADER_SYNTAX[$2]}"
	header[$2]=$3
}

# read_header FILE: fills in $header, with the command line's overrides.
read_header() {
	local lines line key

	default_header
	mapfile -t lines <"$1"
	for line in "${lines[@]}"; do
		[[ $line == "#"* ]] || break
		[[ $line =~ ^#\ ([a-z_]+):\ +(.*)$ ]] || continue
		key=${BASH_REMATCH[1]}
		[[ -v HEADER_SYNTAX[$key] ]] || die "$1: unknown header '$key'"
		set_header "$1" "$key" "${BASH_REMATCH[2]}"
	done
	[[ ${header[description]} ]] || die "$1: no '# description:' line"
	if ((TORTURE)) && [[ ${header[campaign]} ]]; then
		header[timeout]=${header[campaign]}
	fi
	for key in "${!overrides[@]}"; do
		set_header "command line" "$key" "${overrides[$key]}"
	done
}

# Whether a run of everything includes the case.  The debug kernel takes all, and the
# newest all that are not just for that one.
case_is_wanted() {
	[[ $KERNEL == debug || " ${header[kernels]} " == *" $KERNEL "* ||
		($KERNEL == newest && ${header[kernels]} != debug) ]] &&
		[[ $TORTURE == 0 || ${header[campaign]} ]]
}

# Cases of one shape share a boot.  Scratch disks start empty, so are not shared.
case_shape() {
	shape=${header[clock]}/${header[memory_mib]}
	if [[ ${header[disks]} || ${header[boots]} != 1 ]]; then
		shape+=/$1
	fi
}
