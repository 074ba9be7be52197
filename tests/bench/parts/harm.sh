# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# A search for loads on which we lose to dm-stripe.  Each part has fifty, and each
# load follows from its number and $SEED alone.

# pick NAME CHOICE...
pick() {
	state=$(((state * 6364136223846793005 + 1442695040888963407) & (1 << 62) - 1))
	printf -v "$1" %s "${@:2 + (state >> 33) % ($# - 1):1}"
}

# draw NUMBER
draw() {
	local state=$((SEED * 1000003 + $1 * 2654435761))

	pick WIDTH 1 2 3 4 4 6 8 12 16 24
	pick kind off off on on ultrastar ultrastar-on datacentre consumer
	pick kib 4 4 8 16 32 64 128 256 512 1024 4096
	pick depth 1 1 1 2 4 16 32 128
	pick jobs 1 1 1 2 4 16
	pick reads 0 0 30 70 100 100
	pick pattern random random random skewed sequential sequential strided backward
	pick alignment "${kib}k" "${kib}k" 4k 512
	pick sync 0 0 0 1 8 64
	((reads < 100)) || sync=0
	# The callers' buffers have to fit into the guest.
	while ((kib * depth * jobs > 256 * 1024)); do
		depth=$((depth / 2))
	done
}

# Four seconds, unless the emulation of that many requests or bytes would take long.
run_load() {
	local requests=$((2048 * 1024 / kib)) options

	((requests < 16000)) || requests=16000
	requests=$((requests / jobs))
	case $pattern in
	random) options=(--rw=randrw) ;;
	skewed) options=(--rw=randrw --random_distribution=zoned:80/1:20/99) ;;
	sequential) options=(--rw=rw) ;;
	strided) options=(--rw="rw:$((3 * kib))k") ;;
	backward) options=(--rw="rw:-$((2 * kib))k") ;;
	esac
	if [[ $pattern == random || $pattern == skewed ]]; then
		options+=(--blockalign="$alignment")
	elif [[ $alignment == 512 ]]; then
		options+=(--offset=512)
	fi
	run_direct "$1" "${options[@]}" --bs="${kib}k" --iodepth="$depth" --numjobs="$jobs" \
		--rwmixread="$reads" --fsync="$sync" --size=12g --offset_increment=12g \
		--io_size="$((requests * kib))k" --runtime=4
	put "status~$1" "\"$(dmsetup status --noflush vol)\""
}

for number in ${LOADS:-$(seq $((50 * VARIANT)) $((50 * VARIANT + 49)))}; do
	draw "$number"
	use_disks "$kind"
	printf '{"disks": %s, "kind": "%s", "kib": %s, "alignment": "%s", "depth": %s, "jobs": %s,
		"reads": %s, "pattern": "%s", "sync": %s}\n' "$WIDTH" "$kind" "$kib" "$alignment" \
		"$depth" "$jobs" "$reads" "$pattern" "$sync" >"drawn~$number.json"
	for system in stripe adaptstripe; do
		on_system "$system" run_load "harm~$number~$system"
	done
done
