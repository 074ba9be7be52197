// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "advice/advice.h"
#include "advice/balance.h"
#include "advice/log-gain.h"
#include "advice/placement.h"
#include "base/clock.h"
#include "base/diag.h"
#include "base/progress.h"
#include "base/report.h"
#include "device/volume.h"
#include "pool/live.h"

/* Narrow has to be balanced again whenever the loads change, so it must earn that. */
#define NARROW_MUST_GAIN 0.10

struct watch {
	const struct pool *pool;
	struct tenant *tenants;			/* one for each volume */
	struct json_object **first, **last;	/* their statuses; NULL while inactive */
	double *busy_us;			/* for each member */
};

/* Every volume on a member reports that member's whole load, so any one will do. */
static void note_members(const struct pool *pool, const struct volume *live, double *busy_us)
{
	struct json_object *member;

	for (size_t i = 0; (member = volume_member(live, i)); i++)
		for (size_t m = 0; m < pool->member_count; m++)
			if (pool->members[m].disk && !busy_us[m] &&
			    !strcmp(pool->members[m].disk->path, json_text_of(member, "path")))
				busy_us[m] = 1 + json_count_of(member, "busy_us");
}

static void note_slice(struct watch *watch, size_t index, struct json_object *status, int slice)
{
	struct tenant *tenant = &watch->tenants[index];
	struct json_object *last = watch->last[index];
	struct workload workload;

	/* A new table starts the counters again. */
	if (last && json_count_of(status, "elapsed_us") >= json_count_of(last, "elapsed_us")) {
		workload_from_status(&workload, last, status);
		tenant->requests[slice] = workload.requests;
		tenant->under_way[slice] = fmax((double)json_count_of(status, "response_us") -
						json_count_of(last, "response_us"), 0) /
					   fmax(1e6 * workload.seconds, 1);
		workload_from_status(&tenant->workload, watch->first[index], status);
	} else {
		json_object_put(watch->first[index]);
		watch->first[index] = json_object_get(status);
	}
	json_object_put(last);
	watch->last[index] = json_object_get(status);
}

/* Reads every active volume, to end the slice @slice, or with -1 to begin the first. */
static int look(struct watch *watch, int slice)
{
	const struct pool *pool = watch->pool;
	double *busy_us = must(calloc(pool->member_count, sizeof(*busy_us)));
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++) {
		char *name = live_name(pool, &pool->volumes[i]);
		struct volume live;
		bool active;

		r = live_is_active(pool, &pool->volumes[i], &active);
		if (!r && active)
			r = volume_open(&live, name);
		if (!r && active) {
			note_slice(watch, i, live.status, slice);
			note_members(pool, &live, busy_us);
			volume_close(&live);
		}
		free(name);
	}
	for (size_t m = 0; m < pool->member_count; m++) {
		if (slice < 0)
			watch->busy_us[m] = busy_us[m];
		else if (slice == BALANCE_SLICES - 1)
			watch->busy_us[m] = fmax(busy_us[m] - watch->busy_us[m], 0);
	}
	free(busy_us);
	return r;
}

static double skew_of(const struct watch *watch)
{
	double most = 0, sum = 0;

	for (size_t m = 0; m < watch->pool->member_count; m++) {
		most = fmax(most, watch->busy_us[m]);
		sum += watch->busy_us[m];
	}
	return sum ? most * watch->pool->member_count / sum - 1 : 0;
}

static void put_members(struct json_object *row, const struct pool *pool, size_t group,
			size_t groups)
{
	struct json_object *members = json_put_array(row, "members");

	for (size_t m = group; m < pool->member_count; m += groups)
		json_object_array_add(members, json_text(pool->members[m].disk ?
							 pool->members[m].disk->path :
							 pool->members[m].last_path));
}

static void report(struct json_object *root, const struct watch *watch, double seconds)
{
	const struct pool *pool = watch->pool;
	struct json_object *rows = json_put_array(root, "volumes");
	struct hardware hardware;
	struct balance balance;

	hardware_of_pool(&hardware, pool, NULL);
	balance = balance_tenants(watch->tenants, pool->volume_count, &hardware);
	json_put_text(root, "verdict",
		      balance.narrow_ms < (1 - NARROW_MUST_GAIN) * balance.wide_ms ? "narrow" : "wide");
	hardware_report(&hardware, root);
	json_put_real(root, "skew", skew_of(watch));
	json_put_real(root, "wide_ms", balance.wide_ms);
	if (balance.groups) {
		json_put_real(root, "narrow_ms", balance.narrow_ms);
		json_put_count(root, "groups", balance.groups);
		json_put_real(root, "imbalance", balance.imbalance);
	}

	for (size_t i = 0; i < pool->volume_count; i++) {
		const struct tenant *tenant = &watch->tenants[i];
		struct json_object *row = json_append_object(rows);

		json_put_text(row, "name", pool->volumes[i].name);
		json_put_real(row, "disks_busy",
			      tenant->workload.requests * tenant->disk_ms / 1e3 / seconds);
		if (tenant->wide_ms)
			json_put_real(row, "wide_ms", tenant->wide_ms);
		if (tenant->wide_ms && balance.groups)
			json_put_real(row, "narrow_ms", tenant->narrow_ms);
		if (balance.groups)
			put_members(row, pool, tenant->group, balance.groups);
		log_gain_report(row, &tenant->workload, &hardware, pool, &pool->volumes[i]);
	}
}

int placement_advise(const struct pool *pool, double seconds, struct json_object **advice)
{
	size_t count = pool->volume_count;
	struct watch watch = {
		.pool = pool,
		.tenants = must(calloc(count + 1, sizeof(struct tenant))),
		.first = must(calloc(count + 1, sizeof(struct json_object *))),
		.last = must(calloc(count + 1, sizeof(struct json_object *))),
		.busy_us = must(calloc(pool->member_count, sizeof(double))),
	};
	struct progress progress;
	double requests = 0;
	int r = look(&watch, -1);

	progress_start(&progress, "samples", BALANCE_SLICES);
	for (int slice = 0; slice < BALANCE_SLICES && !r; slice++) {
		clock_sleep(seconds / BALANCE_SLICES);
		r = look(&watch, slice);
		progress_update(&progress, slice + 1, clock_ns());
	}
	progress_end(&progress);

	for (size_t i = 0; i < count; i++) {
		watch.tenants[i].unit = pool->volumes[i].segments[0].unit;
		watch.tenants[i].bytes = pool_volume_bytes(&pool->volumes[i]);
		requests += watch.tenants[i].workload.requests;
		json_object_put(watch.first[i]);
		json_object_put(watch.last[i]);
	}
	if (!r) {
		*advice = must(json_object_new_object());
		json_put_text(*advice, "verdict", "too_little_data");
		json_put_count(*advice, "requests", requests);
		if (requests >= ADVICE_FEWEST_REQUESTS)
			report(*advice, &watch, seconds);
	}
	free(watch.busy_us);
	free(watch.last);
	free(watch.first);
	free(watch.tenants);
	return r;
}
