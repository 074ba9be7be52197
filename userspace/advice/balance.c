// SPDX-License-Identifier: GPL-2.0-only
/*
 * The greedy balancing of Sundaram, Goyal, Radkov and Shenoy: volumes in random
 * order each go where they disturb the balance least, again and again, until it
 * is within 1%. Balance is judged in each slice of time and not only overall,
 * which keeps apart the volumes that are busy together.
 */
#include <math.h>
#include <stdlib.h>

#include "advice/balance.h"
#include "base/diag.h"

#define GOOD_BALANCE 0.01
#define FEWEST_TRIES 20
#define MOST_PLACINGS 20000	/* of one volume, over all tries */

struct group {
	double load[BALANCE_SLICES];	/* disk time for each of its members */
	double free_bytes;
	size_t width;
};

struct balancer {
	struct tenant *tenants;
	size_t count;
	const struct hardware *hardware;
	struct group *groups;
	size_t group_count;
	size_t *order, *placed;
};

/* The sum of the squared loads is least when all members are equally busy at all times. */
static double added_cost(const struct group *group, const struct tenant *tenant)
{
	double cost = 0;

	for (int t = 0; t < BALANCE_SLICES; t++) {
		double load = tenant->requests[t] * tenant->disk_ms;

		cost += load * (2 * group->load[t] + load / group->width);
	}
	return cost;
}

static size_t width_of(const struct balancer *balancer, size_t group)
{
	return DIV_ROUND_UP(balancer->hardware->count - group, balancer->group_count);
}

/* Returns the cost, which is infinite if a volume finds no room. */
static double place_in_order(struct balancer *balancer)
{
	struct group *groups = balancer->groups, *end = groups + balancer->group_count;
	double total = 0;

	for (struct group *group = groups; group < end; group++) {
		*group = (struct group){ .width = width_of(balancer, group - groups) };
		group->free_bytes = group->width * balancer->hardware->disk_bytes;
	}
	for (size_t i = 0; i < balancer->count; i++) {
		const struct tenant *tenant = &balancer->tenants[balancer->order[i]];
		struct group *best = NULL;

		for (struct group *group = groups; group < end; group++)
			if (group->free_bytes >= tenant->bytes &&
			    (!best || added_cost(group, tenant) < added_cost(best, tenant)))
				best = group;
		if (!best)
			return INFINITY;
		total += added_cost(best, tenant);
		best->free_bytes -= tenant->bytes;
		for (int t = 0; t < BALANCE_SLICES; t++)
			best->load[t] += tenant->requests[t] * tenant->disk_ms / best->width;
		balancer->placed[balancer->order[i]] = best - groups;
	}
	return total;
}

static double imbalance_of(const struct balancer *balancer)
{
	double least = INFINITY, most = 0, sum = 0;

	for (size_t g = 0; g < balancer->group_count; g++) {
		double load = 0;

		for (int t = 0; t < BALANCE_SLICES; t++)
			load += balancer->groups[g].load[t];
		least = fmin(least, load);
		most = fmax(most, load);
		sum += load;
	}
	return (most - least) / sum * balancer->group_count;
}

/* Sets the tenants' groups and returns the imbalance, or infinity if they do not fit. */
static double place(struct balancer *balancer)
{
	double least_cost = INFINITY, imbalance = INFINITY;
	unsigned short seed[3] = { 1, 2, 3 };

	for (size_t try = 0; try < FEWEST_TRIES ||
	     (imbalance > GOOD_BALANCE && try * balancer->count < MOST_PLACINGS); try++) {
		double cost;

		for (size_t i = 0; i < balancer->count; i++) {
			size_t other = erand48(seed) * (i + 1);

			balancer->order[i] = balancer->order[other];
			balancer->order[other] = i;
		}
		cost = place_in_order(balancer);
		if (cost >= least_cost)
			continue;
		least_cost = cost;
		imbalance = imbalance_of(balancer);
		for (size_t i = 0; i < balancer->count; i++)
			balancer->tenants[i].group = balancer->placed[i];
	}
	return imbalance;
}

static double sum_of(const double *slices)
{
	double sum = 0;

	for (int t = 0; t < BALANCE_SLICES; t++)
		sum += slices[t];
	return sum;
}

/* What its neighbours have under way while it is busy counts as more of its own processes. */
static double response_ms(const struct balancer *balancer, const struct tenant *tenant)
{
	struct hardware hardware = *balancer->hardware;
	struct workload workload = tenant->workload;
	double requests = sum_of(tenant->requests);
	struct array array;

	hardware.data_bytes = 0;
	workload.processes = workload.depth;
	workload.think_ms = 0;
	for (const struct tenant *other = balancer->tenants;
	     other < balancer->tenants + balancer->count; other++) {
		if (other->group != tenant->group)
			continue;
		hardware.data_bytes += other->bytes;
		for (int t = 0; other != tenant && t < BALANCE_SLICES; t++)
			workload.processes += tenant->requests[t] / requests * other->under_way[t] *
					      other->disk_ms / tenant->disk_ms;
	}
	array = hardware_array(&hardware, width_of(balancer, tenant->group));
	return model_predict(&workload, &array, tenant->unit).response_ms;
}

/* Returns the mean over all requests. */
static double predict(struct balancer *balancer, bool wide)
{
	double sum_ms = 0, all = 0;

	for (struct tenant *one = balancer->tenants; one < balancer->tenants + balancer->count;
	     one++) {
		double requests = sum_of(one->requests),
		       ms = requests ? response_ms(balancer, one) : 0;

		*(wide ? &one->wide_ms : &one->narrow_ms) = ms;
		sum_ms += requests * ms;
		all += requests;
	}
	return sum_ms / all;
}

static size_t weigh(struct tenant *tenants, size_t count, const struct hardware *hardware)
{
	struct array array = hardware_array(hardware, hardware->count);
	size_t busy = 0;

	for (struct tenant *tenant = tenants; tenant < tenants + count; tenant++) {
		tenant->group = 0;
		if (!sum_of(tenant->requests))
			continue;
		tenant->disk_ms =
			fmax(model_predict(&tenant->workload, &array, tenant->unit).disk_ms, 1e-6);
		busy++;
	}
	return busy;
}

struct balance balance_tenants(struct tenant *tenants, size_t count,
			       const struct hardware *hardware)
{
	size_t most = MIN(weigh(tenants, count, hardware), hardware->count);
	struct balancer balancer = {
		.tenants = tenants, .count = count, .hardware = hardware, .group_count = 1,
		.groups = must(calloc(hardware->count, sizeof(struct group))),
		.order = must(calloc(count, sizeof(size_t))),
		.placed = must(calloc(count, sizeof(size_t))),
	};
	struct balance best = { .wide_ms = predict(&balancer, true), .narrow_ms = INFINITY };

	/* The best number of groups is found first, and then placed again. */
	for (size_t groups = 2; groups <= most; groups += MAX(groups / 2, 1)) {
		double imbalance, ms;

		balancer.group_count = groups;
		imbalance = place(&balancer);
		ms = isinf(imbalance) ? INFINITY : predict(&balancer, false);
		if (ms < best.narrow_ms)
			best = (struct balance){ groups, imbalance, best.wide_ms, ms };
	}
	if (best.groups) {
		balancer.group_count = best.groups;
		place(&balancer);
		predict(&balancer, false);
	}
	free(balancer.placed);
	free(balancer.order);
	free(balancer.groups);
	return best;
}
