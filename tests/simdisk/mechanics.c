// SPDX-License-Identifier: GPL-2.0-only
/*
 * Platter and arm, as arithmetic.  There is no clock, state or kernel call
 * here, so this also compiles in userspace.  The tracks of all surfaces are
 * numbered in one sequence from the outer edge.
 */
#include "mechanics.h"

/* Shares of the stroke are fixed point, with twice this many fraction bits. */
#define ROOT_BITS	12

static __u64 square_root(__u64 n)
{
	__u64 root = 0, bit;

	for (bit = 1ULL << 31; bit; bit >>= 1)
		if ((root | bit) * (root | bit) <= n)
			root |= bit;
	return root;
}

static void tabulate_seeks(struct mechanics *mech)
{
	const struct mech_spec *spec = mech->spec;
	__u64 tracks = mech->zone_tracks * MECH_ZONES;
	unsigned int i;

	for (i = 0; i < MECH_OCTAVES && (1ULL << i) <= 2 * tracks; i++) {
		__u64 share = (1ULL << (i + 2 * ROOT_BITS)) / tracks;

		mech->seek_ns[i] = spec->seek_base_ns +
			(spec->seek_root_ns * square_root(share) >> ROOT_BITS) +
			(spec->seek_linear_ns * share >> (2 * ROOT_BITS));
	}
}

/* A disk smaller than the specified one is its outer part; a larger has denser tracks. */
void mech_init(struct mechanics *mech, const struct mech_spec *spec, __u64 sectors)
{
	__u32 span = spec->outer_track_sectors - spec->inner_track_sectors;
	__u64 sum = 0, first = 0;
	unsigned int i;

	if (sectors < spec->sectors)
		sectors = spec->sectors;

	mech->spec = spec;
	for (i = 0; i < MECH_ZONES; i++) {
		mech->zones[i].track_sectors =
			spec->outer_track_sectors - span * i / (MECH_ZONES - 1);
		sum += mech->zones[i].track_sectors;
	}
	mech->zone_tracks = sectors / sum + 1;
	for (i = 0; i < MECH_ZONES; i++) {
		mech->zones[i].first_sector = first;
		first += mech->zone_tracks * mech->zones[i].track_sectors;
	}
	tabulate_seeks(mech);
}

struct mech_place mech_locate(const struct mechanics *mech, __u64 sector)
{
	const struct mech_spec *spec = mech->spec;
	const struct mech_zone *zone;
	struct mech_place place;
	unsigned int i = 0, step;

	for (step = MECH_ZONES / 2; step; step /= 2)
		if (mech->zones[i + step].first_sector <= sector)
			i += step;
	zone = &mech->zones[i];
	sector -= zone->first_sector;

	place.track = i * mech->zone_tracks + sector / zone->track_sectors;
	place.stream_ns = place.track * (spec->rotation_ns + spec->skew_ns) +
		sector % zone->track_sectors * spec->rotation_ns / zone->track_sectors;
	return place;
}

/* The first sector that the unbroken read has not begun before @stream_ns. */
__u64 mech_sector_at(const struct mechanics *mech, __u64 stream_ns)
{
	const struct mech_spec *spec = mech->spec;
	__u64 track = stream_ns / (spec->rotation_ns + spec->skew_ns);
	__u64 angle = stream_ns % (spec->rotation_ns + spec->skew_ns);
	__u64 i = track / mech->zone_tracks;
	const struct mech_zone *zone;

	if (i >= MECH_ZONES)
		i = MECH_ZONES - 1;
	if (angle > spec->rotation_ns)
		angle = spec->rotation_ns;
	zone = &mech->zones[i];
	return zone->first_sector + (track - i * mech->zone_tracks) * zone->track_sectors +
		(angle * zone->track_sectors + spec->rotation_ns - 1) / spec->rotation_ns;
}

__u64 mech_seek_ns(const struct mechanics *mech, __u64 from, __u64 to, _Bool write)
{
	__u64 tracks = from < to ? to - from : from - to;
	unsigned int i;
	__u64 rise;

	if (!tracks)
		return 0;
	i = 63 - __builtin_clzll(tracks);
	rise = mech->seek_ns[i + 1] - mech->seek_ns[i];
	return mech->seek_ns[i] + (rise * (tracks - (1ULL << i)) >> i) +
		(write ? mech->spec->write_settle_ns : 0);
}

/* The first time, @now included, at which @place is under the head. */
__u64 mech_next_pass(const struct mechanics *mech, struct mech_place place, __u64 now)
{
	__s64 wait = (__s64)(place.stream_ns + mech->phase_ns - now) % mech->spec->rotation_ns;

	return now + (wait < 0 ? wait + mech->spec->rotation_ns : wait);
}
