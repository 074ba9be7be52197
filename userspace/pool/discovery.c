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

void disk_list_add(struct disk_list *list, const struct member_disk *disk)
{
	list->disks = must(reallocarray(list->disks, list->count + 1, sizeof(*disk)));
	list->disks[list->count++] = *disk;
}

void disk_list_free(struct disk_list *list)
{
	while (list->count)
		member_disk_free(&list->disks[--list->count]);
	free(list->disks);
	list->disks = NULL;
}

bool discovery_is_volume(dev_t dev)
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
	if (discovery_is_volume(dev) || blockdev_attribute_starts(dev, "size", "0") ||
	    blockdev_attribute_starts(dev, "hidden", "1") ||
	    has_holder(dev, topology_is_multipath) || topology_is_stalled(dev))
		return NULL;
	return blockdev_node(dev);
}

static void examine(void *data)
{
	struct member_disk *disk = data;

	if (member_disk_examine(disk))
		disk->label.state = LABEL_NONE;
}

static void take_answer(struct disk_list *found, struct silence *silence,
			const struct timed_read *job)
{
	struct member_disk *disk = job->data;

	silence->is_new |= job->timed_out;
	if (!job->answered) {
		disk->dev = job->dev;
		disk_list_add(&silence->devices, disk);
	} else if (disk->dev == job->dev &&
		   (member_disk_is_labelled(disk) || disk->label.state == LABEL_LOST)) {
		disk_list_add(found, disk);
	} else {
		member_disk_free(disk);
	}
	free(disk);
}

int discovery_read(struct disk_list *found, struct silence *silence)
{
	dev_t *all = topology_all();
	struct timed_read *jobs;
	size_t count = 0;
	int r = 0;

	while (all[count])
		count++;
	if (!count)
		r = fail(EXIT_UNAVAILABLE, "/sys lists no block devices; is it mounted?");
	jobs = must(calloc(count + 1, sizeof(*jobs)));
	count = 0;
	for (const dev_t *dev = all; *dev; dev++) {
		char *path = path_to_read(*dev);
		struct member_disk *disk;

		if (!path)
			continue;
		disk = must(calloc(1, sizeof(*disk)));
		disk->path = path;
		jobs[count++] = (struct timed_read){
			.dev = *dev,
			.patience_seconds = has_holder(*dev, discovery_is_volume) ?
					    MEMBER_PATIENCE_SECONDS : PATIENCE_SECONDS,
			.data = disk,
		};
	}

	r = r ?: timed_reads_run(jobs, count, sizeof(struct member_disk), examine);
	disk_list_free(&silence->devices);
	for (size_t i = 0; i < count; i++)
		take_answer(found, silence, &jobs[i]);
	free(jobs);
	free(all);
	return r;
}

/* Judging */

/* A pool may have been made on a snapshot, as on one of LVM's sparse volumes. */
static bool is_snapshot_of_member(struct member_disk *disk)
{
	const struct pool_member *member;
	struct stored_pool own;
	struct stat node;
	bool is_member;

	if (!topology_is_snapshot(disk->dev))
		return false;
	member = store_peek(&own, disk) ? pool_find_device(&own.pool, disk->label.member) : NULL;
	is_member = member && (uuid_is_null(member->identity) ?
			       !stat(member->last_path, &node) && node.st_rdev == disk->dev :
			       identities_match(member->identity, disk->identity));
	store_free(&own);
	return !is_member;
}

/* The legs of an md mirror or of a dm device show its label too, which is no news. */
static bool is_shown_above(const struct disk_list *found, const struct member_disk *disk,
			   dev_t holder)
{
	dev_t *above = topology_holders(holder);
	bool shown = false;

	for (size_t i = 0; i < found->count && !shown; i++)
		shown = !uuid_compare(found->disks[i].label.member, disk->label.member) &&
			topology_disk(found->disks[i].dev) == holder;
	for (const dev_t *next = above; *next && !shown; next++)
		shown = is_shown_above(found, disk, *next);
	free(above);
	return shown;
}

/* An installer may have taken the member for a blank disk. */
static bool is_under_bare_table(struct member_disk *disk)
{
	enum partitioning found = blockdev_partitioning(disk->path, disk->dev);

	if (found == PARTITIONS_FILLED && disk->label.has_spare)
		note_once("%s was a member of pool %s, but has partitions that hold something else; it is left untouched",
			  disk->path, disk->label.pool_name);
	disk->partitioned = found == PARTITIONS_BARE;
	return disk->partitioned;
}

/* Why the device is not to be used, to be freed, or NULL. An empty text needs no telling. */
static char *find_objection(const struct disk_list *found, struct member_disk *disk)
{
	dev_t *holders = topology_holders(disk->dev), holder = disk->held ? 0 : holders[0];
	char *detail = NULL, *objection = NULL;

	free(holders);
	if (!disk->held && is_snapshot_of_member(disk))
		return must(strdup("is a snapshot"));
	if (holder && is_shown_above(found, disk, holder) && !topology_is_snapshot(holder))
		return must(strdup(""));
	if (!disk->held && topology_is_path(disk->dev))
		return must(strdup("is a path of a multipath device"));

	/* A member's ends hold no other signature, unless someone has put it to another use. */
	detail = holder ? blockdev_node(holder) : blockdev_foreign_content(disk->path);
	if (holder)
		objection = format_string("is in use by %s", detail ?: "another device");
	else if (detail && (member_disk_is_labelled(disk) || !is_under_bare_table(disk)))
		objection = format_string("also a signature (%s)", detail);
	free(detail);
	return objection;
}

static bool is_usable(const struct disk_list *found, struct member_disk *disk)
{
	char *objection;

	if (!pool_format_is_known(disk->label.format)) {
		note_once("%s is a pool member of format %u, and this version knows only those up to %d; it is left untouched",
			  disk->path, disk->label.format, POOL_FORMAT);
		return false;
	}
	topology_identify(disk->dev, disk->identity);
	member_disk_find_users(disk, disk->label.pool);
	objection = find_objection(found, disk);
	if (objection && *objection && member_disk_is_labelled(disk))
		note_once("%s has the label of pool %s but %s; it is left untouched", disk->path,
			  disk->label.pool_name, objection);
	free(objection);
	return !objection;
}

static int compare_disks(const void *a, const void *b)
{
	const struct member_disk *x = a, *y = b;

	return strcmp(x->filed_under, y->filed_under) ?:
	       uuid_compare(x->label.pool, y->label.pool) ?: strverscmp(x->path, y->path);
}

/* The labels of one pool have different names if its renaming was cut short. */
static void sort_by_pool(struct disk_list *list)
{
	struct member_disk *first = list->disks;

	if (!list->count)
		return;
	qsort(list->disks, list->count, sizeof(*first), compare_disks);
	for (struct member_disk *disk = first; disk < list->disks + list->count; disk++) {
		if (uuid_compare(disk->label.pool, first->label.pool))
			first = disk;
		memcpy(disk->filed_under, first->label.pool_name, sizeof(disk->filed_under));
	}
	qsort(list->disks, list->count, sizeof(*first), compare_disks);
}

void discovery_sort(struct disk_list *found, struct disk_list *labelled, struct disk_list *damaged)
{
	sort_by_pool(found);
	for (size_t i = 0; i < found->count; i++) {
		struct member_disk *disk = &found->disks[i];

		if (!is_usable(found, disk))
			continue;
		disk_list_add(member_disk_is_labelled(disk) ? labelled : damaged, disk);
		disk->path = NULL;
	}
	disk_list_free(found);
	labelled->count = duplicates_resolve(labelled->disks, labelled->count);
}
