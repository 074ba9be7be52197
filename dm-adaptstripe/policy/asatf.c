// SPDX-License-Identifier: GPL-2.0-only
#include "asatf.h"
#include "sectors.h"

/*
 * The seed is a common 7200 rpm drive: settling and half a turn, plus a seek
 * that grows with the square root of the distance.
 */
#define SEED_FIXED_NS		4700000U
#define SEED_FULL_STROKE_NS	15000000U
#define SEED_MIB_NS		5000000U

/* Rates differ widely between drives and scatter little, so that seed soon yields. */
#define SEED_RATE_WEIGHT	4

/* Whatever is quicker came from the drive's cache, and moved no arm. */
#define MECHANICAL_NS		300000U

/* A spin-up or a retry in the drive must not bend the curve far. */
#define OUTLIER_FACTOR		4
#define SLOWEST_NS		500000000U

/* Rotation scatters the samples by half their size, so each counts for little. */
#define SAMPLE_WEIGHT		32

/* However quick its accesses, a device is not given crumbs. */
#define LEAST_SEEK_SECTORS	(256 * AS_SECTORS_PER_KIB)

/* Keeps the nearer of two requests the cheaper, whatever was learned. */
#define MIN_RISE_NS		4000U

#define FRACTION_BITS		8
#define FRACTION_ONE		(1U << FRACTION_BITS)

/* Restores the rise on both sides of knot @fixed. */
static void keep_rising(struct as_curve *curve, int fixed)
{
	u32 *knot = curve->knot_ns;
	int i;

	knot[fixed] = as_max(knot[fixed], (fixed + 1) * MIN_RISE_NS);
	for (i = fixed - 1; i >= 0; i--)
		knot[i] = as_min(knot[i], knot[i + 1] - MIN_RISE_NS);
	for (i = fixed + 1; i < AS_CURVE_KNOTS; i++)
		knot[i] = as_max(knot[i], knot[i - 1] + MIN_RISE_NS);
}

void as_curve_seed(struct as_curve *curve, u64 disk_sectors)
{
	int i, full_stroke = fls64(disk_sectors | 1) - 1;
	u32 seek_ns = SEED_FULL_STROKE_NS;

	for (i = AS_CURVE_KNOTS - 1; i >= 0; i--) {
		curve->knot_ns[i] = SEED_FIXED_NS + seek_ns;
		if (i <= full_stroke)
			seek_ns = seek_ns / 256 * 181;	/* by the root of 2 */
	}
	keep_rising(curve, 0);
	curve->mean_distance = div_u64(disk_sectors, 3);
	curve->mib_ns = SEED_MIB_NS;
	curve->rate_weight = SEED_RATE_WEIGHT;
}

/* The knot at or below a nonzero @distance, and how far it is to the next. */
static int locate(u64 distance, u32 *fraction)
{
	int knot;

	distance = as_min(distance, (1ULL << (AS_CURVE_KNOTS - 1)) - 1);
	knot = fls64(distance) - 1;
	*fraction = ((distance << FRACTION_BITS) >> knot) - FRACTION_ONE;
	return knot;
}

u32 as_curve_ns(const struct as_curve *curve, u64 distance)
{
	const u32 *knot;
	u32 fraction;

	if (!distance)
		return 0;
	knot = &curve->knot_ns[locate(distance, &fraction)];
	return knot[0] + ((u64)(knot[1] - knot[0]) * fraction >> FRACTION_BITS);
}

/* Pulls the two knots around @distance towards the sample, the nearer more. */
void as_curve_learn(struct as_curve *curve, u64 distance, u64 access_ns)
{
	u64 expected_ns = as_curve_ns(curve, distance);
	u32 fraction, *knot = curve->knot_ns;
	s64 step;
	int i;

	if (!distance || access_ns < MECHANICAL_NS)
		return;

	access_ns = as_min(access_ns, SLOWEST_NS);
	access_ns = as_min(access_ns, OUTLIER_FACTOR * expected_ns);
	step = ((s64)access_ns - (s64)expected_ns) / SAMPLE_WEIGHT / FRACTION_ONE;

	i = locate(distance, &fraction);
	knot[i] += step * (FRACTION_ONE - fraction);
	knot[i + 1] += step * fraction;
	keep_rising(curve, fraction < FRACTION_ONE / 2 ? i : i + 1);
}

void as_curve_learn_rate(struct as_curve *curve, u32 sectors, u64 transfer_ns)
{
	u64 mib_ns = div_u64(as_min(transfer_ns, SLOWEST_NS) * AS_SECTORS_PER_MIB, sectors);

	mib_ns = as_min(as_min(mib_ns, SLOWEST_NS), OUTLIER_FACTOR * curve->mib_ns);
	curve->mib_ns += ((int)as_max(mib_ns, MECHANICAL_NS) - (int)curve->mib_ns) /
			 curve->rate_weight;
	curve->rate_weight += curve->rate_weight < SAMPLE_WEIGHT;
}

/* The time of a random access. */
u32 as_curve_mean_ns(const struct as_curve *curve)
{
	return as_curve_ns(curve, curve->mean_distance);
}

/* What could be transferred in that time.  A power of two, to be steady. */
u32 as_curve_seek_sectors(const struct as_curve *curve)
{
	u64 sectors = div_u64((u64)as_curve_mean_ns(curve) * AS_SECTORS_PER_MIB, curve->mib_ns);

	return 1U << (fls64(sectors | LEAST_SEEK_SECTORS) - 1);
}

/* T_pos - W * T_wait: the least goes first. */
s64 as_asatf_cost(const struct as_curve *curve, u64 distance, u64 wait_ns,
		  u32 weight_permille)
{
	return (s64)as_curve_ns(curve, distance) -
	       (s64)div_u64(wait_ns * weight_permille, 1000);
}
