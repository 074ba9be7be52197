// SPDX-License-Identifier: GPL-2.0-only
/*
 * The closed fork-join network of Varki and Wang, solved by mean values: each
 * process that is added finds the disks as the ones before it left them.
 */
#include <math.h>

#include "advice/model.h"
#include "base/arithmetic.h"
#include "base/macros.h"
#include "base/number.h"

/* The host's work for each piece of a request, and to copy from the cache. */
#define PIECE_MS 0.01
#define COPY_BYTES_PER_MS 4e6

/*
 * Four constants are fitted, to emulated drives with and without reordering.
 * A queue is longer when the drive chooses than on average. The waits of sibling
 * pieces vary with the wait itself, and more so where the drive reorders.
 * Going back for a piece's first commands costs more than reordering saves.
 */
#define QUEUE_AT_CHOICE 1.25
#define WAIT_VARIANCE 0.25
#define REORDERING_VARIANCE 0.5
#define GOING_BACK 1.5

/* A full bio of single pages. A longer piece reaches the drive as several commands. */
#define COMMAND_BYTES MIB

/*
 * Without our queue, only the block layer's plug joins units into commands, and only up to
 * this size. Callers that find the drive's queue full take turns, command by command.
 */
#define PLUGGED_BYTES (128 * KIB)
#define DRIVE_DEPTH 32

/* The default high watermark. */
#define BUFFER_IN_USE 0.8

#define MOST_PROCESSES 1024
#define FIT_STEPS 24

/* How the waiting requests fall on the disks. All are means over those requests. */
struct shape {
	double disks;		/* that one touches */
	double bytes;
	double longest_bytes;	/* on any one of them */
	double lag;		/* of the last disk behind the mean, in standard deviations */
	double pieces;
	double commands;	/* without our queue; for all its disks together */
	double late_starts;	/* how many of its disks may begin after the first command */
};

/* The most that any one disk gets of a request. */
static double longest_share(double bytes, double units, double unit, double width)
{
	if (units == 1 || width == 1)
		return bytes;
	/* A cut at a random place leaves three quarters on one side. */
	if (bytes <= unit)
		return 0.75 * bytes;
	return fmax(bytes / width, ceil(floor(bytes / unit + 1e-6) / width) * unit);
}

/* Adds requests of @bytes that touch @units units. */
static void add_case(struct shape *shape, double share, double bytes, double units, double unit,
		     double width)
{
	double disks = fmin(units, width);

	shape->disks += share * disks;
	shape->bytes += share * bytes;
	shape->pieces += share * units;
	shape->commands += share * fmax(fmin(units, bytes / PLUGGED_BYTES), disks);
	shape->late_starts += share * disks * (1 - 1 / ceil(bytes / disks / COMMAND_BYTES));
	shape->longest_bytes += share * longest_share(bytes, units, unit, width);
	/* Rotation makes positioning nearer to uniform than to normal. */
	shape->lag += share * sqrt(3) * (disks - 1) / (disks + 1);
}

/* Of requests that begin at multiples of @stride, those that touch more than @units units. */
static double crossing_share(double bytes, double units, double unit, uint64_t stride)
{
	return fmax((bytes - greatest_common_divisor(stride, unit)) / unit - (units - 1), 0);
}

static struct shape shape_of(const struct workload *workload, double unit, double width)
{
	struct shape shape = { 0 };

	for (int i = 0; i < AS_SIZE_CLASSES; i++) {
		double share = workload->class_share[i], bytes = workload->class_bytes[i];
		double units = ceil(bytes / unit - 1e-6), crossing;

		if (!share)
			continue;
		crossing = between(crossing_share(bytes, units, unit, SECTOR_SIZE),
				   crossing_share(bytes, units, unit, workload->stride),
				   workload->aligned_share);
		add_case(&shape, share * (1 - crossing), bytes, units, unit, width);
		add_case(&shape, share * crossing, bytes, units + 1, unit, width);
	}
	return shape;
}

/* With some number of processes. The rate is of waiting requests, a millisecond. */
struct state {
	double response_ms, rate;
	double queue, busy;	/* the pieces at one disk, and how busy they keep it */
	double disk_ms;
};

struct network {
	const struct workload *workload;
	const struct array *array;
	struct shape shape;
	double sequential_share;	/* of the waiting requests */
	double think_ms;		/* between two waiting requests of a process */
	double background_ms;		/* of disk time, for each waiting request */
	double background_each_ms;	/* for one of its transfers */
	double destage_ms;		/* the least time between waiting requests */
	double link_ms, background_link_ms;	/* the same on a shared link */
};

/* How often a disk leaves a request for another's, because its queue has overflowed. */
static double interruptions(const struct network *net, struct state before)
{
	double commands = net->shape.commands / net->shape.disks;
	double others = before.rate * before.response_ms * net->shape.disks / net->array->width;

	if (!net->array->is_unscheduled)
		return 0;
	return (commands - 1) * fmax(1 - DRIVE_DEPTH / ((others + 1) * commands), 0);
}

static struct state add_process(const struct network *net, struct state before, int processes)
{
	const struct disk_speed *disk = &net->array->disk;
	const struct shape *shape = &net->shape;
	double width = net->array->width, bytes_per_ms = disk->rate / 1e3;
	/* A stream keeps the arm only while no other process takes it away. */
	double seeking = 1 - net->sequential_share / processes;
	double reordering = fmax(1 - disk->positioning_ms[CALIBRATION_DEPTHS - 1] /
				     disk->positioning_ms[0], 0);
	/* A drive that reorders, and was busy while a piece came, may begin in its middle. */
	double going_back = before.busy * shape->late_starts / shape->disks * GOING_BACK *
			    reordering * disk->positioning_ms[0];
	double first = disk_speed_positioning_ms(disk, 1 + QUEUE_AT_CHOICE * before.queue);
	double positioning = seeking * (first * (1 + interruptions(net, before)) + going_back);
	double spread = seeking * disk->spread_ms;
	double service = positioning + shape->bytes / shape->disks / bytes_per_ms;
	/* A piece in service has, on average, less than its whole time left. */
	double served = before.busy * (1 - fmin(pow(spread / service, 2), 1)) / 2;
	double wait = service * fmax(before.queue - served, 0) +
		      before.rate * net->background_ms / width * net->background_each_ms / 2;
	double variance = spread * spread + wait * (WAIT_VARIANCE * service +
						    REORDERING_VARIANCE * reordering * wait);
	struct state now = { .disk_ms = shape->disks * service + net->background_ms };

	now.response_ms = wait + positioning + shape->lag * sqrt(variance) +
			  PIECE_MS * shape->pieces +
			  fmax(shape->longest_bytes / bytes_per_ms, net->link_ms);
	/* Neither the disks, the buffer nor a link can be more than fully busy. */
	now.response_ms = fmax(now.response_ms, processes * net->destage_ms - net->think_ms);
	now.response_ms = fmax(now.response_ms, processes * now.disk_ms / width - net->think_ms);
	now.response_ms =
		fmax(now.response_ms,
		     processes * (net->link_ms + net->background_link_ms) - net->think_ms);

	now.rate = processes / (now.response_ms + net->think_ms);
	now.busy = now.rate * shape->disks / width * service;
	now.queue = now.rate * shape->disks / width * (service + wait);
	return now;
}

/* The disks that a run of @bytes touches, when it begins anywhere or at a multiple of its size. */
static double run_disks(double bytes, double aligned_share, double unit, double width)
{
	double anywhere = 1 + fmax(bytes - 4 * KIB, 0) / unit;

	return fmin(between(anywhere, fmax(bytes / unit, 1), aligned_share), width);
}

/* Prefetch and destaging, for each request. */
struct background {
	double transfers;
	double disk_ms;
	double least_ms;	/* between requests, or the buffer would overflow */
};

static struct background background_of(const struct workload *workload, const struct array *array,
				       double unit)
{
	const struct disk_speed *disk = &array->disk;
	double width = array->width, destages = workload->destage_runs;
	double prefetches = workload->background_runs - destages;
	double prefetch_bytes = workload->background_bytes - workload->destage_bytes;
	double run_bytes = workload->destage_bytes / fmax(destages, 1e-9);
	double disks = run_disks(run_bytes, workload->aligned_share, unit, width);
	double runs = fmax(workload->buffer_bytes * BUFFER_IN_USE / fmax(run_bytes, 1), 1);
	/* The runs that the buffer holds fall unevenly on the disks: Lee and Katz's utilisation. */
	double busy = 1 / (1 + (width / disks - 1) / runs);
	double destage_ms = destages * disks * disk_speed_positioning_ms(disk, runs * disks / width) +
			    workload->destage_bytes / disk->rate * 1e3;
	struct background background = {
		.transfers = destages * disks +
			     prefetches * run_disks(prefetch_bytes / fmax(prefetches, 1e-9), 0, unit,
						    width),
		.least_ms = destage_ms / width / busy,
	};

	/* They are issued in sorted batches, or follow on from a read. */
	background.disk_ms = background.transfers * disk_speed_positioning_ms(disk, INFINITY) +
			     workload->background_bytes / disk->rate * 1e3;
	return background;
}

struct prediction model_predict(const struct workload *workload, const struct array *array,
				uint64_t unit)
{
	struct background background = background_of(workload, array, unit);
	double waiting = fmax(workload->wait_share, 1e-6);
	double memory_ms = (1 - waiting) * (PIECE_MS + workload->mean_bytes / COPY_BYTES_PER_MS);
	double processes = fmin(fmax(workload->processes, 1), MOST_PROCESSES), part;
	struct network net = {
		.workload = workload,
		.array = array,
		.shape = shape_of(workload, unit, array->width),
		/* The sequential ones are the first not to wait. */
		.sequential_share = fmax(workload->sequential_share - (1 - waiting), 0) / waiting,
		.think_ms = (workload->think_ms + memory_ms) / waiting,
		.background_ms = background.disk_ms / waiting,
		.background_each_ms = background.disk_ms / fmax(background.transfers,
								1e-9 + workload->background_bytes / MIB),
		.destage_ms = background.least_ms / waiting,
	};
	struct state states[3] = { 0 };
	struct prediction prediction;

	if (array->ceiling) {
		net.link_ms = net.shape.bytes / array->ceiling * 1e3;
		net.background_link_ms =
			workload->background_bytes / waiting / array->ceiling * 1e3;
	}
	for (int n = 1; n <= ceil(processes); n++) {
		states[0] = states[1];
		states[1] = states[2];
		states[2] = add_process(&net, states[1], n);
	}

	part = processes - ceil(processes) + 1;
	prediction.response_ms = memory_ms + waiting * between(states[1].response_ms,
								states[2].response_ms, part);
	prediction.requests_per_s = 1e3 * processes / (prediction.response_ms + workload->think_ms);
	prediction.depth = 1 + between(states[0].rate * states[0].response_ms,
				       states[1].rate * states[1].response_ms, part);
	prediction.disk_ms = waiting * states[2].disk_ms;
	return prediction;
}

/*
 * The depth that arrivals find is what matters for the unit, and a mean over
 * idle hours would hide it. So the loop is fitted to that and not to the rate.
 */
void model_fit(struct workload *workload, const struct array *array, uint64_t unit)
{
	double short_ms = 1e-4, long_ms = 1e6;

	workload->processes = fmax(round(workload->depth + 2 * workload->depth_spread), 1);
	if (workload->processes <= workload->depth + 0.5) {
		workload->processes = workload->depth;
		workload->think_ms = workload->processes > 1.5 ? 0 :
				     1e3 * workload->idle_share * workload->seconds / workload->requests;
		return;
	}
	for (int step = 0; step < FIT_STEPS; step++) {
		workload->think_ms = sqrt(short_ms * long_ms);
		if (model_predict(workload, array, unit).depth > workload->depth)
			short_ms = workload->think_ms;
		else
			long_ms = workload->think_ms;
	}
}
