// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <string.h>

#include "advice/hardware.h"
#include "base/arithmetic.h"
#include "base/macros.h"
#include "base/number.h"
#include "base/report.h"

void hardware_typical(struct hardware *hardware, size_t count, double disk_bytes)
{
	*hardware = (struct hardware){
		.count = count, .mean = calibration_typical, .disk_bytes = disk_bytes,
		.grain = SECTOR_SIZE, .data_bytes = count * disk_bytes,
	};
}

/* Rates are summed as times, since a stripe waits for its slowest member. */
static void add_member(struct calibration *sum, const struct calibration *one, double weight)
{
	for (int span = 0; span < CALIBRATION_SPANS; span++) {
		for (int depth = 0; depth < CALIBRATION_DEPTHS; depth++)
			sum->positioning_ms[span][depth] +=
				weight * one->positioning_ms[span][depth];
		sum->spread_ms[span] += weight * one->spread_ms[span];
	}
	sum->outer_rate += weight / one->outer_rate;
	sum->inner_rate += weight / one->inner_rate;
}

/* Every member carries an equal part, so the link that fills first sets the ceiling. */
static double ceiling_of(const struct pool *pool, const bool *allowed, size_t count)
{
	unsigned int on_link[POOL_MAX_MEMBERS + 1] = { 0 };
	double ceiling = INFINITY;

	for (size_t i = 0; i < pool->member_count; i++) {
		struct calibration one;

		if ((!allowed || allowed[i]) &&
		    calibration_from_json(&one, pool->members[i].calibration) && one.link &&
		    one.link <= POOL_MAX_MEMBERS)
			ceiling = fmin(ceiling, one.link_rate * count / ++on_link[one.link]);
	}
	return isinf(ceiling) ? 0 : ceiling;
}

void hardware_of_pool(struct hardware *hardware, const struct pool *pool, const bool *allowed)
{
	size_t count = 0, measured = 0;
	struct calibration one;

	for (size_t i = 0; i < pool->member_count; i++) {
		count += !allowed || allowed[i];
		measured += (!allowed || allowed[i]) &&
			    calibration_from_json(&one, pool->members[i].calibration);
	}
	*hardware = (struct hardware){
		.count = count, .is_measured = measured, .grain = SECTOR_SIZE,
		.ceiling = ceiling_of(pool, allowed, count),
	};

	for (size_t i = 0; i < pool->member_count; i++) {
		const struct pool_member *member = &pool->members[i];
		uint64_t grain = member->full_stripe ?: member->sector_size;

		if (allowed && !allowed[i])
			continue;
		if (calibration_from_json(&one, member->calibration))
			add_member(&hardware->mean, &one, 1.0 / measured);
		hardware->disk_bytes += (double)member->bytes / count;
		grain = least_common_multiple(grain, hardware->grain);
		hardware->grain = grain <= GIB ? grain : hardware->grain;
	}
	hardware->mean.outer_rate = 1 / hardware->mean.outer_rate;
	hardware->mean.inner_rate = 1 / hardware->mean.inner_rate;
	if (!measured)
		hardware->mean = calibration_typical;
	hardware->data_bytes = count * hardware->disk_bytes;
}

void hardware_take_settings(struct hardware *hardware, struct json_object *settings)
{
	const char *scheduler = json_object_get_string(json_object_object_get(settings, "scheduler"));

	hardware->is_unscheduled = scheduler && !strcmp(scheduler, "none");
}

uint32_t hardware_seek_sectors(const struct hardware *hardware)
{
	double bytes = hardware->mean.positioning_ms[0][0] / 1e3 * hardware->mean.outer_rate;

	return exp2(floor(log2(fmin(fmax(bytes, 256 * KIB), GIB) / SECTOR_SIZE)));
}

void hardware_report(const struct hardware *hardware, struct json_object *root)
{
	json_put_bool(root, "calibrated", hardware->is_measured);
	json_put_real(root, "positioning_ms", hardware->mean.positioning_ms[0][0]);
	json_put_real(root, "outer_mb_s", hardware->mean.outer_rate / 1e6);
	json_put_real(root, "ceiling_mb_s", hardware->ceiling / 1e6);
}

struct array hardware_array(const struct hardware *hardware, size_t width)
{
	double share = hardware->data_bytes / width;

	return (struct array){
		.disk = calibration_disk(&hardware->mean, share / hardware->disk_bytes,
					 (hardware->data_offset + share / 2) /
						 hardware->disk_bytes),
		.width = width,
		.ceiling = hardware->ceiling,
		.is_unscheduled = hardware->is_unscheduled,
	};
}
