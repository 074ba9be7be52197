// SPDX-License-Identifier: GPL-2.0-only
/*
 * An array is as fast as the narrowest part that its disks share, as Chervenak
 * found of links, adapters and the host. Rather than trust a map of those, this
 * looks at who slows whom: members that run below their own rate are held back,
 * and those that speed up when one of them rests share a link with it.
 */
#include <stdlib.h>

#include "advice/calibrate.h"
#include "base/clock.h"
#include "base/diag.h"
#include "base/number.h"
#include "base/progress.h"

#define SMALL_READ (4 * KIB)
#define LARGE_READ MIB
#define STREAM_DEPTH 4

/* Enough that the mean positioning time is good to about 2%. */
#define RANDOM_READS 400
#define STREAM_READS 128
#define QUICK_PART 8
#define LONGEST_BENCHMARK_S 8

/* Below this part of its own rate, a member is being held back. */
#define HELD_BACK 0.9

struct calibrator {
	struct subject *subjects;
	size_t count;
	unsigned int divisor;
	struct benchmark_disk **chosen;
	struct progress progress;
	uint64_t benchmarks;
	double cpu_share;	/* of the last benchmark */
};

static int run(struct calibrator *calibrator, struct benchmark benchmark, size_t count)
{
	int r;

	benchmark.requests /= calibrator->divisor;
	benchmark.seconds = LONGEST_BENCHMARK_S;
	r = benchmark_run(&benchmark, calibrator->chosen, count, &calibrator->cpu_share);
	progress_update(&calibrator->progress, ++calibrator->benchmarks, clock_ns());
	return r;
}

static struct benchmark_disk *area(struct subject *subject, uint64_t bytes, bool inner)
{
	uint64_t whole = subject->bytes / LARGE_READ * LARGE_READ;

	subject->benchmark.bytes = MIN(MAX(bytes / LARGE_READ, 1) * LARGE_READ, whole);
	subject->benchmark.start = inner ? whole - subject->benchmark.bytes : 0;
	return &subject->benchmark;
}

/* Small reads load no link, so all members do them at once. */
static int time_positioning(struct calibrator *calibrator, int span, int depth)
{
	struct benchmark benchmark = {
		true, SMALL_READ, calibration_depths[depth], RANDOM_READS, 0, false
	};
	struct subject *subjects = calibrator->subjects;
	int r;

	for (size_t i = 0; i < calibrator->count; i++)
		calibrator->chosen[i] =
			area(&subjects[i], subjects[i].bytes * calibration_spans[span], false);
	r = run(calibrator, benchmark, calibrator->count);
	for (size_t i = 0; i < calibrator->count; i++) {
		subjects[i].result.positioning_ms[span][depth] = subjects[i].benchmark.each_ms;
		if (!depth)
			subjects[i].result.spread_ms[span] = subjects[i].benchmark.spread_ms;
	}
	return r;
}

static struct benchmark_disk *stream_area(struct subject *subject, bool inner)
{
	return area(subject, (STREAM_READS + 2 * STREAM_DEPTH) * LARGE_READ, inner);
}

static int stream(struct calibrator *calibrator, size_t count)
{
	return run(calibrator,
		   (struct benchmark){ false, LARGE_READ, STREAM_DEPTH, STREAM_READS, 0, true },
		   count);
}

static double rate_of(const struct subject *subject)
{
	return LARGE_READ / subject->benchmark.each_ms * 1e3;
}

static int time_transfer(struct calibrator *calibrator, struct subject *subject)
{
	int r;

	calibrator->chosen[0] = stream_area(subject, false);
	r = stream(calibrator, 1);
	subject->result.outer_rate = rate_of(subject);

	calibrator->chosen[0] = stream_area(subject, true);
	r = r ?: stream(calibrator, 1);
	subject->result.inner_rate = rate_of(subject);
	return r;
}

static int stream_all_but(struct calibrator *calibrator, const struct subject *resting)
{
	size_t count = 0;

	for (size_t i = 0; i < calibrator->count; i++)
		if (&calibrator->subjects[i] != resting)
			calibrator->chosen[count++] = stream_area(&calibrator->subjects[i], false);
	return stream(calibrator, count);
}

static bool needs_link(const struct subject *subject)
{
	return !subject->result.link &&
	       subject->together_rate < HELD_BACK * subject->result.outer_rate;
}

/* What @first gives up goes to those on its link, so each gains at least an even share. */
static int find_link(struct calibrator *calibrator, struct subject *first, unsigned int link)
{
	struct subject *end = calibrator->subjects + calibrator->count;
	double least_gain = first->together_rate / calibrator->count / 2;
	double rate = first->together_rate;
	int r = stream_all_but(calibrator, first);

	for (struct subject *other = calibrator->subjects; other < end; other++) {
		if (other != first && needs_link(other) &&
		    rate_of(other) > other->together_rate + least_gain) {
			other->result.link = link;
			rate += other->together_rate;
		}
	}
	first->result.link = link;
	for (struct subject *other = calibrator->subjects; other < end; other++)
		if (other->result.link == link)
			other->result.link_rate = rate;
	return r;
}

static int time_together(struct calibrator *calibrator, double *cpu_share)
{
	struct subject *subjects = calibrator->subjects;
	unsigned int links = 0;
	int r = stream_all_but(calibrator, NULL);

	*cpu_share = calibrator->cpu_share;
	for (size_t i = 0; i < calibrator->count; i++)
		subjects[i].together_rate = rate_of(&subjects[i]);
	for (size_t i = 0; i < calibrator->count && calibrator->count > 1 && !r; i++)
		if (needs_link(&subjects[i]))
			r = find_link(calibrator, &subjects[i], ++links);
	return r;
}

int calibrate_disks(struct subject *subjects, size_t count, bool quick, double *cpu_share)
{
	struct calibrator calibrator = {
		.subjects = subjects,
		.count = count,
		.divisor = quick ? QUICK_PART : 1,
		.chosen = must(calloc(count, sizeof(struct benchmark_disk *))),
	};
	int r = 0;

	progress_start(&calibrator.progress, "measurements",
		       CALIBRATION_SPANS * CALIBRATION_DEPTHS + 2 * count + 1);
	for (int i = 0; i < CALIBRATION_SPANS * CALIBRATION_DEPTHS && !r; i++)
		r = time_positioning(&calibrator, i / CALIBRATION_DEPTHS, i % CALIBRATION_DEPTHS);
	for (size_t i = 0; i < count && !r; i++)
		r = time_transfer(&calibrator, &subjects[i]);
	r = r ?: time_together(&calibrator, cpu_share);
	progress_end(&calibrator.progress);
	free(calibrator.chosen);
	return r;
}
