// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/diag.h"
#include "device/blockdev.h"
#include "device/timed-read.h"
#include "device/topology.h"
#include "pool/discovery.h"
#include "pool/duplicates.h"
#include "pool/live.h"

/* A member of a running pool is known to matter, and may have a long queue. */
#define PATIENCE_SECONDS 5
#define MEMBER_PATIENCE_SECONDS 20

void site_list_add(struct site_list *list, const struct site *site)
{
	list->sites = must(reallocarray(list->sites, list->count + 1, sizeof(*site)));
	list->sites[list->count++] = *site;
}

void site_list_free(struct site_list *list)
{
	while (list->count)
		site_free(&list->sites[--list->count]);
	free(list->sites);
	list->sites = NULL;
}

bool survey_is_volume(dev_t dev)
{
	return blockdev_attribute_starts(dev, "dm/uuid", LIVE_UUID_PREFIX);
}

static bool has_holder(dev_t dev, bool (*test)(dev_t holder))
{
	dev_t *holders = topology_holders(dev);
	bool found = false;

	for (const dev_t *holder = holders; *holder && !found; holder++)
		found = test(*holder);
	free(holders);
	return found;
}

/* Returns its path, to be freed, or NULL. A multipath map answers for its paths. */
static char *path_to_read(dev_t dev)
{
	if (survey_is_volume(dev) || blockdev_attribute_starts(dev, "size", "0") ||
	    blockdev_attribute_starts(dev, "hidden", "1") ||
	    has_holder(dev, topology_is_multipath) || topology_is_stalled(dev))
		return NULL;
	return blockdev_node(dev);
}

static void examine(void *data)
{
	struct site *site = data;

	if (site_examine(site))
		site->label.state = LABEL_NONE;
}

static void take_answer(struct site_list *found, const struct errand *errand)
{
	struct site *site = errand->data;

	if (!errand->answered)
		note_once("%s does not answer, and is left out", site->path);
	if (site->dev == errand->dev && (site_is_labelled(site) || site->label.state == LABEL_LOST))
		site_list_add(found, site);
	else
		site_free(site);
	free(site);
}

int survey_read(struct site_list *found)
{
	dev_t *all = topology_all();
	struct errand *errands;
	size_t count = 0;
	int r = 0;

	while (all[count])
		count++;
	if (!count)
		r = fail(EXIT_UNAVAILABLE, "/sys lists no block devices; is it mounted?");
	errands = must(calloc(count + 1, sizeof(*errands)));
	count = 0;
	for (const dev_t *dev = all; *dev; dev++) {
		char *path = path_to_read(*dev);
		struct site *site;

		if (!path)
			continue;
		site = must(calloc(1, sizeof(*site)));
		site->path = path;
		errands[count++] = (struct errand){
			.dev = *dev,
			.patience_seconds = has_holder(*dev, survey_is_volume) ?
					    MEMBER_PATIENCE_SECONDS : PATIENCE_SECONDS,
			.data = site,
		};
	}

	r = r ?: errands_run(errands, count, sizeof(struct site), examine);
	for (size_t i = 0; i < count; i++)
		take_answer(found, &errands[i]);
	free(errands);
	free(all);
	return r;
}

/* Judging */

/* A pool may have been made on a snapshot, as on one of LVM's sparse volumes. */
static bool is_snapshot_of_member(struct site *site)
{
	const struct pool_member *member;
	struct stored_pool own;
	struct stat node;
	bool is_member;

	if (!topology_is_snapshot(site->dev))
		return false;
	member = store_peek(&own, site) ? pool_find_member(&own.pool, site->label.member) : NULL;
	is_member = member && (uuid_is_null(member->identity) ?
			       !stat(member->last_path, &node) && node.st_rdev == site->dev :
			       identities_match(member->identity, site->identity));
	store_free(&own);
	return !is_member;
}

/* The legs of an md mirror or of a dm device show its label too, which is no news. */
static bool is_shown_above(const struct site_list *found, const struct site *site, dev_t holder)
{
	dev_t *above = topology_holders(holder);
	bool shown = false;

	for (size_t i = 0; i < found->count && !shown; i++)
		shown = !uuid_compare(found->sites[i].label.member, site->label.member) &&
			topology_disk(found->sites[i].dev) == holder;
	for (const dev_t *next = above; *next && !shown; next++)
		shown = is_shown_above(found, site, *next);
	free(above);
	return shown;
}

/* Why the device is not to be used, to be freed, or NULL. An empty text needs no telling. */
static char *find_objection(const struct site_list *found, struct site *site)
{
	dev_t *holders = topology_holders(site->dev), holder = site->held ? 0 : holders[0];
	char *detail = NULL, *objection = NULL;

	free(holders);
	if (!site->held && is_snapshot_of_member(site))
		return must(strdup("is a snapshot"));
	if (holder && is_shown_above(found, site, holder) && !topology_is_snapshot(holder))
		return must(strdup(""));
	if (!site->held && topology_is_path(site->dev))
		return must(strdup("is a path of a multipath device"));

	/* A member's ends hold no other signature, unless someone has put it to another use. */
	detail = holder ? blockdev_node(holder) : blockdev_foreign_content(site->path);
	if (holder)
		objection = format_string("is in use by %s", detail ?: "another device");
	else if (detail)
		objection = format_string("also a signature (%s)", detail);
	free(detail);
	return objection;
}

static bool is_usable(const struct site_list *found, struct site *site)
{
	char *objection;

	if (site->label.format != POOL_FORMAT) {
		note_once("%s is a pool member of format %u, and this version knows only %d; it is left untouched",
			  site->path, site->label.format, POOL_FORMAT);
		return false;
	}
	topology_identify(site->dev, site->identity);
	site->held = site_is_held(site, site->label.pool);
	objection = find_objection(found, site);
	if (objection && *objection && site_is_labelled(site))
		note_once("%s has the label of pool %s but %s; it is left untouched", site->path,
			  site->label.pool_name, objection);
	free(objection);
	return !objection;
}

static int compare_sites(const void *a, const void *b)
{
	const struct site *x = a, *y = b;

	return strcmp(x->label.pool_name, y->label.pool_name) ?:
	       uuid_compare(x->label.pool, y->label.pool) ?: strverscmp(x->path, y->path);
}

void survey_sort(struct site_list *found, struct site_list *labelled, struct site_list *damaged)
{
	if (found->count)
		qsort(found->sites, found->count, sizeof(struct site), compare_sites);
	for (size_t i = 0; i < found->count; i++) {
		struct site *site = &found->sites[i];

		if (!is_usable(found, site))
			continue;
		site_list_add(site_is_labelled(site) ? labelled : damaged, site);
		site->path = NULL;
	}
	site_list_free(found);
	labelled->count = twins_resolve(labelled->sites, labelled->count);
}
