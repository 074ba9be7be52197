# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Completion for adaptstripe(8). Commands and options are read from the tool's
# own help, and volumes from sysfs, so that no disk is touched.

_adaptstripe_commands() {
	"$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\( [a-z-]\+\)\?\)  .*/\1/p'
}

# Pools as POOL and POOL/VOLUME, other volumes by their names.
_adaptstripe_names() {
	local dm name

	for dm in /sys/block/dm-*/dm; do
		[[ -r $dm/name ]] || continue
		name=$(<"$dm/name")
		if [[ $(<"$dm/uuid") == ADAPTSTRIPE-* ]]; then
			[[ $1 == volumes ]] || echo "${name%%-*}"
			[[ $1 == pools ]] || echo "${name/-//}"
		elif [[ $1 == volumes && $(<"$dm/uuid") == ADAPTSTRIPE* ]]; then
			echo "$name"
		fi
	done
}

# The devices of the device-mapper that are not ours by birth.
_adaptstripe_others() {
	local dm

	for dm in /sys/block/dm-*/dm; do
		[[ ! -r $dm/name || $(<"$dm/uuid") == ADAPTSTRIPE* ]] || cat "$dm/name"
	done
}

# _adaptstripe_options TOOL COMMAND...: each with the name of its value, if it takes one.
_adaptstripe_options() {
	"$@" --help 2>/dev/null | sed -n 's/^  \(--[a-z-]*\( [^ ]\)\?\).*/\1/p'
}

_adaptstripe_words() {
	local tool=${COMP_WORDS[0]} command=${COMP_WORDS[1]} previous=$2 first=2 options=

	if ((COMP_CWORD == 1)); then
		_adaptstripe_commands "$tool" | cut -d ' ' -f 1 | uniq
		return
	elif [[ $command == pool ]] && ((COMP_CWORD == 2)); then
		_adaptstripe_commands "$tool" | sed -n 's/^pool //p'
		return
	elif [[ $command == pool ]]; then
		command+=" ${COMP_WORDS[2]}" first=3
	fi

	[[ $1 != -* && $previous != --* ]] ||
		options=$(_adaptstripe_options "$tool" "${COMP_WORDS[@]:1:first-1}")
	[[ $previous == --workload || $options != *"$previous "* ]] || return 0

	case $previous,$1,$command in
	--workload,*) printf '%s\n' oltp dss vm stream mixed ;;
	prefetch,*,set) printf '%s\n' auto off readahead fetch_unit conditional ;;
	log,*,set) printf '%s\n' on off ;;
	scheduler,*,set) printf '%s\n' auto asatf fifo none ;;
	*,-*,*) cut -d ' ' -f 1 <<<"$options" ;;
	*,create) _adaptstripe_names pools | sed 's|$|/|' ;;
	*,pool\ add | *,pool\ remove | *,pool\ destroy | *,pool\ backup | *,pool\ repair | \
		*,pool\ upgrade | *,pool\ replace | *,pool\ grow | *,pool\ rename | \
		*,pool\ export | *,calibrate)
		# Devices follow the pool.
		[[ " ${COMP_WORDS[*]:first:COMP_CWORD-first}" == *\ [!-]* ]] ||
			_adaptstripe_names pools
		;;
	*,attach | *,detach) _adaptstripe_others ;;
	*activate | *,advise) _adaptstripe_names all ;;
	*,set)
		if ((COMP_CWORD == 3)); then
			"$tool" status "$previous" 2>/dev/null |
				sed -n '/^KEY/,/^cached_bytes/{//!s/ .*//p}'
			[[ $previous != */* ]] || echo log
		else
			_adaptstripe_names volumes
		fi
		;;
	*,resize | *,rename | *,restripe | *,remove | *,unmap | *,status | *,table | *,flush)
		_adaptstripe_names volumes
		;;
	esac
}

# Not with compgen -W, which would expand whatever a device is called.
_adaptstripe() {
	local word

	COMPREPLY=()
	while read -r word; do
		[[ $word != "$2"* ]] || COMPREPLY+=("$word")
	done < <(_adaptstripe_words "$2" "$3")
}

complete -o default -F _adaptstripe adaptstripe
