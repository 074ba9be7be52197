/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_MECHANICS_H
#define SIMDISK_MECHANICS_H

#include <linux/types.h>

#define MECH_ZONES	16
#define MECH_OCTAVES	40

/* A seek over the share x of the stroke takes base + root * sqrt(x) + linear * x. */
struct mech_spec {
	__u64 sectors;
	__u32 rotation_ns;
	__u32 skew_ns;			/* covers the move to the next track */
	__u32 outer_track_sectors;
	__u32 inner_track_sectors;
	__u32 seek_base_ns;
	__u32 seek_root_ns;
	__u32 seek_linear_ns;
	__u32 write_settle_ns;		/* a write must be closer to the track's centre */
};

struct mech_zone {
	__u64 first_sector;
	__u32 track_sectors;
};

struct mechanics {
	const struct mech_spec *spec;
	__u32 phase_ns;			/* spindles do not turn in step */
	__u64 zone_tracks;
	struct mech_zone zones[MECH_ZONES];
	__u32 seek_ns[MECH_OCTAVES];	/* over 1, 2, 4... tracks */
};

/*
 * Where a sector is.  stream_ns is when an unbroken read of the whole disk,
 * begun at time 0, would reach it.  So the sector passes the head whenever the
 * time equals stream_ns plus the phase, modulo a rotation, and a transfer takes
 * the difference between the stream_ns of its ends.
 */
struct mech_place {
	__u64 track;
	__u64 stream_ns;
};

void mech_init(struct mechanics *mech, const struct mech_spec *spec, __u64 sectors);
struct mech_place mech_locate(const struct mechanics *mech, __u64 sector);
__u64 mech_sector_at(const struct mechanics *mech, __u64 stream_ns);
__u64 mech_seek_ns(const struct mechanics *mech, __u64 from, __u64 to, _Bool write);
__u64 mech_next_pass(const struct mechanics *mech, struct mech_place place, __u64 now);

#endif
