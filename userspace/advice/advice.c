// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "advice/advice.h"
#include "base/diag.h"
#include "base/report.h"
#include "device/volume.h"
#include "pool/live.h"

#define SMALLEST_UNIT (4 * KIB)
#define LARGEST_UNIT (4 * MIB)	/* unless the requests are larger still */

/* Layouts this close are a tie, which goes to the larger unit and then to the wider. */
#define NEAR_TIE 1.02

/* The model is no better than this. */
#define LEAST_REAL_GAIN 0.05

/* A move that nobody asked for must gain more, and repay its own time within a week. */
#define LEAST_GAIN_TO_MOVE 0.10
#define LONGEST_PAYBACK_S (7 * 86400)

/* A move reads and writes everything, and seeks between the two. */
#define MOVE_PART_OF_RATE 0.3

/* For each disk. */
#define PROCESSES_TO_SATURATE 32

/* Chen and Patterson's coefficient, from their array of 16 disks. */
#define CONCURRENCY_SLOPE 0.25

void question_of_volume(struct question *question, const struct pool *pool,
			const struct pool_volume *volume, const bool *allowed)
{
	struct hardware *hardware = &question->hardware;

	hardware_of_pool(hardware, pool, allowed);
	hardware_take_settings(hardware, volume->settings);
	hardware->data_bytes = pool_volume_bytes(volume);
	hardware->data_offset = volume->segments[0].extents[0].offset;
	question->present = (struct layout){ volume->segments[0].width, volume->segments[0].unit };
	question->widest = hardware->count;
	question->narrowest =
		allowed ? hardware->count :
			  fmin(ceil(hardware->data_bytes / hardware->disk_bytes), hardware->count);
}

static struct prediction predict(const struct question *question, struct layout layout)
{
	struct array array = hardware_array(&question->hardware, layout.width);

	return model_predict(&question->workload, &array, layout.unit);
}

static uint64_t smallest_unit(const struct question *question)
{
	return roundup(SMALLEST_UNIT, question->hardware.grain);
}

static uint64_t largest_unit(const struct question *question)
{
	uint64_t unit = LARGEST_UNIT;

	for (int i = 0; i < AS_SIZE_CLASSES; i++)
		if (question->workload.class_share[i] > 0.01)
			unit = MAX(unit, (4 * KIB) << i);
	return MAX(unit, smallest_unit(question));
}

#define for_each_unit(unit, question) \
	for (uint64_t unit = smallest_unit(question); unit <= largest_unit(question); unit *= 2)

/* Every width up to 16, then fewer and fewer. */
#define for_each_width(width, narrowest, widest)				\
	for (size_t width = (narrowest); width <= (widest);			\
	     width = width == (widest) ? width + 1 : MIN(width + MAX(width / 8, 1), (widest)))

static struct layout best_within(const struct question *question, size_t narrowest, size_t widest)
{
	struct layout best = { 0 };
	double least_ms = INFINITY;

	for_each_unit(unit, question)
		for_each_width(width, narrowest, widest)
			least_ms =
				fmin(least_ms,
				     predict(question, (struct layout){ width, unit }).response_ms);
	for_each_unit(unit, question)
		for_each_width(width, narrowest, widest)
			if (predict(question, (struct layout){ width, unit }).response_ms <=
			    NEAR_TIE * least_ms)
				best = (struct layout){ width, unit };
	return best;
}

struct advice advice_give(struct question *question)
{
	struct workload *workload = &question->workload;
	struct layout seen = question->present;
	struct advice advice = { .verdict = ADVICE_CHANGE };

	/* Numbers alone have processes and no requests. */
	if (workload->requests < ADVICE_FEWEST_REQUESTS &&
	    (workload->requests || !workload->processes))
		return (struct advice){ .verdict = ADVICE_TOO_LITTLE_DATA };
	if (!workload->processes) {
		struct array array = hardware_array(&question->hardware,
						    seen.width ?: question->widest);

		model_fit(workload, &array, seen.unit ?: LARGEST_UNIT);
	}

	advice.best = best_within(question, question->narrowest, question->widest);
	if (seen.width) {
		advice.gain = 1 - predict(question, advice.best).response_ms /
				  predict(question, seen).response_ms;
		if (advice.gain < LEAST_REAL_GAIN)
			advice.verdict = ADVICE_NO_GAIN;
	}
	return advice;
}

double advice_peak_rate(const struct question *question)
{
	struct question flat_out = *question;

	flat_out.workload.processes = PROCESSES_TO_SATURATE * question->widest;
	flat_out.workload.think_ms = 0;
	return predict(&flat_out, (struct layout){ question->widest, largest_unit(question) })
		.requests_per_s;
}

/* The report */

static void put_layout(struct json_object *object, const struct question *question,
		       struct layout layout)
{
	struct prediction prediction = predict(question, layout);

	json_put_count(object, "width", layout.width);
	json_put_count(object, "unit_bytes", layout.unit);
	json_put_real(object, "response_ms", prediction.response_ms);
	json_put_real(object, "requests_per_s", prediction.requests_per_s);
	json_put_real(object, "mb_s",
		      prediction.requests_per_s * question->workload.mean_bytes / 1e6);
}

/* The rule's unit is taken to the nearest of those on the curve. */
static void put_rule(struct json_object *rules, const struct question *question, size_t width,
		     const char *name, double bytes)
{
	struct json_object *rule = json_append_object(rules);
	struct layout layout = { width, smallest_unit(question) };

	while (layout.unit * M_SQRT2 < bytes && 2 * layout.unit <= largest_unit(question))
		layout.unit *= 2;
	json_put_text(rule, "rule", name);
	json_put_count(rule, "formula_bytes", bytes);
	put_layout(rule, question, layout);
}

static void put_rules(struct json_object *rules, const struct question *question, size_t width)
{
	struct disk_speed disk = hardware_array(&question->hardware, width).disk;
	double others = question->workload.processes - 1, request = question->workload.mean_bytes;
	double positioning_bytes = disk.positioning_ms[0] / 1e3 * disk.rate;

	put_rule(rules, question, width, "Lee-Katz",
		 sqrt(positioning_bytes * others * request / width));
	put_rule(rules, question, width, "Chen-Patterson",
		 CONCURRENCY_SLOPE * positioning_bytes * others + SECTOR_SIZE);
	put_rule(rules, question, width, "half the request", request / 2);
}

static void put_workload(struct json_object *object, const struct workload *workload)
{
	json_put_count(object, "requests", workload->requests);
	json_put_real(object, "seconds", workload->seconds);
	json_put_count(object, "mean_request_bytes", workload->mean_bytes);
	json_put_real(object, "read_share", workload->read_share);
	json_put_real(object, "sequential_share", workload->sequential_share);
	json_put_real(object, "aligned_share", workload->aligned_share);
	json_put_real(object, "idle_share", workload->idle_share);
	json_put_real(object, "wait_share", workload->wait_share);
	json_put_real(object, "flushes_per_s", workload->flushes_per_s);
	json_put_real(object, "concurrency", workload->depth);
	json_put_real(object, "processes", workload->processes);
	json_put_real(object, "think_ms", workload->think_ms);
}

struct json_object *advice_to_json(const struct question *question, const struct advice *advice)
{
	static const char *const verdicts[] = { "too_little_data", "no_gain", "change" };
	struct json_object *array, *root = must(json_object_new_object());

	json_put_text(root, "verdict", verdicts[advice->verdict]);
	hardware_report(&question->hardware, root);
	put_workload(json_put_object(root, "workload"), &question->workload);
	if (advice->verdict == ADVICE_TOO_LITTLE_DATA)
		return root;

	put_layout(json_put_object(root, "best"), question, advice->best);
	if (question->present.width) {
		put_layout(json_put_object(root, "present"), question, question->present);
		json_put_real(root, "gain", advice->gain);
	}
	array = json_put_array(root, "layouts");
	for_each_width(width, question->narrowest, question->widest)
		for_each_unit(unit, question)
			put_layout(json_append_object(array), question,
				   (struct layout){ width, unit });
	array = json_put_array(root, "widths");
	for_each_width(width, question->narrowest, question->widest)
		put_layout(json_append_object(array), question,
			   best_within(question, width, width));
	put_rules(json_put_array(root, "rules"), question, advice->best.width);
	return root;
}

int advice_open_volume(struct volume *live, const struct pool *pool,
		       const struct pool_volume *volume)
{
	char *name = live_name(pool, volume);
	bool active;
	int r = live_is_active(pool, volume, &active) ?: volume_open(live, name);

	if (!r && !active) {
		volume_close(live);
		r = fail(EXIT_NOT_FOUND, "%s/%s is not active; the device %s is another volume",
			 pool->name, volume->name, name);
	}
	free(name);
	return r;
}

/* Unasked */

/* How long it takes until the time that requests save adds up to that of the move. */
static double payback_seconds(const struct question *question, const struct advice *advice)
{
	struct array array = hardware_array(&question->hardware, advice->best.width);
	double rate = fmin(array.width * array.disk.rate, array.ceiling ?: INFINITY);

	return question->hardware.data_bytes / (MOVE_PART_OF_RATE * rate) /
	       (advice->gain * fmax(1 - question->workload.idle_share, 1e-9));
}

int advice_take_unit(const struct pool *pool, const struct pool_volume *volume, const bool *allowed,
		     bool moves_anyway, uint64_t *unit)
{
	struct question question;
	struct advice advice;
	struct volume live;
	int r = advice_open_volume(&live, pool, volume);

	if (r)
		return r;
	question_of_volume(&question, pool, volume, allowed);
	workload_from_status(&question.workload, NULL, live.status);
	volume_close(&live);

	advice = advice_give(&question);
	if (advice.verdict == ADVICE_TOO_LITTLE_DATA)
		note("keeping the unit: %.0f requests are too few to go by",
		     question.workload.requests);
	else if (!moves_anyway && advice.gain < LEAST_GAIN_TO_MOVE)
		note("keeping the unit: the best would gain %.0f%%, which is not worth the move",
		     100 * fmax(advice.gain, 0));
	else if (!moves_anyway && payback_seconds(&question, &advice) > LONGEST_PAYBACK_S)
		note("keeping the unit: the volume is too idle for a gain of %.0f%% to repay the move",
		     100 * advice.gain);
	else
		*unit = advice.best.unit;
	return 0;
}
