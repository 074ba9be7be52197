// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/diag.h"
#include "pool/live.h"
#include "pool/run-state.h"
#include "pool/scan.h"

/* Two halves of a pool must not both be changed. */
void run_state_record(struct stored_pool *stored)
{
	if (store_has_majority(&stored->pool) && store_outdate_copies(stored))
		note("pool %s could not record which of its volumes run, so an old copy of a member may pass for it",
		     stored->pool.name);
}

void stop_list_add(struct stop_list *list, const struct mapper_info *info)
{
	struct stop stop;

	if (info->read_only || !live_parse_uuid(info, stop.pool, stop.volume))
		return;
	list->stops = must(reallocarray(list->stops, list->count + 1, sizeof(stop)));
	list->stops[list->count++] = stop;
}

/* A member that misses the record keeps its copies looking current. */
static bool mark_stopped(struct pool *pool, const struct stop *stop)
{
	struct pool_volume *volume = pool_find_volume_by_uuid(pool, stop->volume);
	bool active;

	if (!volume || live_first_missing(pool, volume) < pool->member_count ||
	    live_is_active(pool, volume, &active) || active)
		return false;
	volume->stopped = true;
	return true;
}

static void record_pool(struct scan *scan, const struct stop_list *list, const uuid_t uuid)
{
	struct uuid_text name = uuid_text(uuid);
	struct stored_pool stored = { 0 };
	bool changed = false;

	if (scan_find(scan, name.text) && !scan_load(scan, name.text, POOL_TO_READ, &stored) &&
	    pool_is_ours(&stored.pool))
		for (size_t i = 0; i < list->count; i++)
			changed |= mark_stopped(&stored.pool, &list->stops[i]);
	if (changed)
		run_state_record(&stored);
	store_free(&stored);
}

static bool is_first_of_pool(const struct stop_list *list, size_t index)
{
	for (size_t i = 0; i < index; i++)
		if (!uuid_compare(list->stops[i].pool, list->stops[index].pool))
			return false;
	return true;
}

void stop_list_record(struct stop_list *list)
{
	struct scan scan = { .lock = -1 };

	if (list->count && !scan_open(&scan))
		for (size_t i = 0; i < list->count; i++)
			if (is_first_of_pool(list, i))
				record_pool(&scan, list, list->stops[i].pool);
	scan_close(&scan);
	free(list->stops);
	*list = (struct stop_list){ 0 };
}
