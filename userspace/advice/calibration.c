// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "advice/calibration.h"
#include "base/arithmetic.h"
#include "base/diag.h"
#include "base/report.h"

/* A drive's queue is no deeper, so its gain ends there. */
#define DEEPEST 32

const double calibration_spans[CALIBRATION_SPANS] = { 1, 1.0 / 8, 1.0 / 64 };
const unsigned int calibration_depths[CALIBRATION_DEPTHS] = { 1, 2, 4, 16 };

const struct calibration calibration_typical = {
	.positioning_ms = { { 12, 12, 9.5, 6.5 }, { 6.5, 6.5, 5, 3 }, { 5.5, 5.5, 3.5, 2 } },
	.spread_ms = { 4, 2.6, 2.4 },
	.outer_rate = 200e6,
	.inner_rate = 100e6,
};

static struct json_object *array_of(const double *values, size_t count)
{
	struct json_object *array = must(json_object_new_array());

	for (size_t i = 0; i < count; i++)
		json_object_array_add(array, json_real(values[i]));
	return array;
}

struct json_object *calibration_to_json(const struct calibration *calibration)
{
	struct json_object *object = must(json_object_new_object());
	struct json_object *spans = json_put_array(object, "positioning_ms");

	for (int i = 0; i < CALIBRATION_SPANS; i++)
		json_object_array_add(spans,
				      array_of(calibration->positioning_ms[i], CALIBRATION_DEPTHS));
	json_object_object_add(object, "spread_ms",
			       array_of(calibration->spread_ms, CALIBRATION_SPANS));
	json_put_count(object, "outer_bytes_per_s", calibration->outer_rate);
	json_put_count(object, "inner_bytes_per_s", calibration->inner_rate);
	json_put_count(object, "link", calibration->link);
	json_put_count(object, "link_bytes_per_s", calibration->link_rate);
	return object;
}

static bool has_length(struct json_object *array, size_t count)
{
	return json_object_is_type(array, json_type_array) &&
	       json_object_array_length(array) == count;
}

static bool take_times(struct json_object *array, double *values, size_t count, double least)
{
	if (!has_length(array, count))
		return false;
	for (size_t i = 0; i < count; i++) {
		values[i] = json_object_get_double(json_object_array_get_idx(array, i));
		if (!(values[i] >= least && values[i] < 1e6))
			return false;
	}
	return true;
}

bool calibration_from_json(struct calibration *calibration, struct json_object *object)
{
	struct json_object *spans = json_object_object_get(object, "positioning_ms");

	if (!has_length(spans, CALIBRATION_SPANS))
		return false;
	for (int i = 0; i < CALIBRATION_SPANS; i++)
		if (!take_times(json_object_array_get_idx(spans, i), calibration->positioning_ms[i],
				CALIBRATION_DEPTHS, 1e-6))
			return false;
	calibration->outer_rate = json_count_of(object, "outer_bytes_per_s");
	calibration->inner_rate = json_count_of(object, "inner_bytes_per_s");
	calibration->link = json_count_of(object, "link");
	calibration->link_rate = json_count_of(object, "link_bytes_per_s");
	return take_times(json_object_object_get(object, "spread_ms"), calibration->spread_ms,
			  CALIBRATION_SPANS, 0) &&
	       calibration->outer_rate && calibration->inner_rate &&
	       (!calibration->link || calibration->link_rate);
}

/* A seek grows with about the square root of its length. */
struct disk_speed calibration_disk(const struct calibration *calibration, double span,
				   double middle)
{
	int wider = span >= calibration_spans[1] ? 0 : 1;
	double root = sqrt(calibration_spans[wider]);
	double part = (root - sqrt(fmin(span, 1))) / (root - sqrt(calibration_spans[wider + 1]));
	const double *narrow = calibration->positioning_ms[wider + 1];
	struct disk_speed disk = {
		.spread_ms = between(calibration->spread_ms[wider],
				     calibration->spread_ms[wider + 1], fmin(part, 1)),
		/* Outer tracks hold more, so the rate falls slowly at first. */
		.rate = sqrt(between(pow(calibration->outer_rate, 2),
				     pow(calibration->inner_rate, 2), fmin(middle, 1))),
	};

	for (int i = 0; i < CALIBRATION_DEPTHS; i++)
		disk.positioning_ms[i] =
			fmax(narrow[i] / 2,
			     between(calibration->positioning_ms[wider][i], narrow[i], part));
	return disk;
}

/* Between the depths that were measured it follows a power law. */
double disk_speed_positioning_ms(const struct disk_speed *disk, double depth)
{
	const unsigned int *depths = calibration_depths;
	const double *ms = disk->positioning_ms;

	depth = fmin(fmax(depth, 1), DEEPEST);
	for (; depths + 2 < calibration_depths + CALIBRATION_DEPTHS && depth > depths[1]; depths++)
		ms++;
	return ms[0] *
	       pow(ms[1] / ms[0], log(depth / depths[0]) / log((double)depths[1] / depths[0]));
}
