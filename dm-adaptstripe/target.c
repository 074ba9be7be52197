// SPDX-License-Identifier: GPL-2.0-only
/*
 * The adaptstripe target: striping with a read cache, prefetch, a write-back
 * buffer and disk queueing.  This file is its face to device-mapper, in the
 * order of a target's life.
 */
#include <linux/module.h>
#include <linux/slab.h>

#include "cache/claim.h"
#include "cache/flush.h"
#include "cache/read.h"
#include "cache/tray.h"
#include "move/target.h"
#include "power.h"
#include "status.h"
#include "volume.h"

static int line_parse_layout(struct dm_target *ti, unsigned int argc, char **argv,
			     struct as_layout *layout)
{
	u32 rest;
	u64 share;

	if (argc < 2)
		return as_refuse(ti, -EINVAL, "Stripe count and unit are missing");
	if (!as_parse_u32(argv[0], &layout->members) || !layout->members ||
	    layout->members > AS_MAX_MEMBERS)
		return as_refuse(ti, -EINVAL,
				 "Stripe count must be from 1 to " __stringify(AS_MAX_MEMBERS));
	if (!as_parse_u32(argv[1], &layout->unit) || !layout->unit)
		return as_refuse(ti, -EINVAL, "Unit must be from 1 to 4294967295 sectors");

	share = div_u64_rem(ti->len, layout->members, &rest);
	if (rest)
		return as_refuse(ti, -EINVAL, "Length is not a multiple of the stripe count");
	div_u64_rem(share, layout->unit, &rest);
	if (rest)
		return as_refuse(ti, -EINVAL, "Length is not a whole number of stripes");
	if (argc < 2 + 2 * layout->members)
		return as_refuse(ti, -EINVAL, "Fewer devices and offsets than the stripe count");
	return 0;
}

static const char *member_unfit(struct as_member *member)
{
	unsigned int block_sectors = bdev_logical_block_size(member->dev->bdev) >> SECTOR_SHIFT;
	const char *reason = as_area_unfit(as_member_area(member));
	struct as_member *other;

	if (reason)
		return reason;
	if (block_sectors > AS_BLOCK_SECTORS)
		return "A member's logical blocks are larger than 4096 bytes";
	if (member->stripe->layout.unit & (block_sectors - 1))
		return "Unit is not a multiple of a member's logical block size";
	if (member->start & (block_sectors - 1))
		return "Offset is not a multiple of the member's logical block size";

	/* Two caches of the same sectors would each hand out stale data. */
	as_for_each_member(other, member->cache)
		if (as_areas_overlap(as_member_area(member), as_member_area(other)))
			return "Two members overlap on one disk";
	return NULL;
}

static int line_open_member(struct dm_target *ti, struct as_line *line, unsigned int number,
			    char **argv)
{
	struct as_member *member = &line->stripe.members[number];
	const char *reason;
	int r;

	member->cache = &line->vol->engine.cache;
	member->stripe = &line->stripe;
	member->sectors = div_u64(ti->len, line->stripe.layout.members);
	if (kstrtou64(argv[1], 10, &member->start))
		return as_refuse(ti, -EINVAL, "Invalid member offset");

	r = dm_get_device(ti, argv[0], dm_table_get_mode(ti->table), &member->dev);
	if (r)
		return as_refuse(ti, r,
				 r == -EBUSY ? "A member is in use" : "Cannot open a member");

	reason = member_unfit(member);
	if (reason)
		r = as_refuse(ti, -EINVAL, reason);
	else if (as_engine_add_member(member))
		r = as_refuse(ti, -ENOMEM, "Cannot allocate a disk queue");
	if (r)
		dm_put_device(ti, member->dev);
	return r;
}

static void line_destroy(struct dm_target *ti, struct as_line *line, unsigned int opened)
{
	while (opened--) {
		as_engine_remove_member(&line->stripe.members[opened]);
		dm_put_device(ti, line->stripe.members[opened].dev);
	}
	as_volume_put(line->vol, ti);
	kvfree(line);
}

static int line_parse_keys(struct dm_target *ti, struct as_volume *vol, unsigned int argc,
			   char **argv)
{
	struct as_settings *settings = &vol->engine.cache.settings;
	struct as_log_keys log_keys = { };
	const char *reason = NULL;

	if (argc) {
		unsigned int words = argc - 1;

		reason = as_settings_check_count(argc, argv) ?:
			 as_log_keys_take(&log_keys, &words, argv + 1) ?:
			 as_settings_parse_pairs(settings, &vol->keys_given, words, argv + 1);
	}
	reason = reason ?: as_settings_check(settings, as_ram_mib());
	if (reason)
		return as_refuse(ti, -EINVAL, reason);

	if (vol->lines == 1)
		return as_log_set_up(&vol->log, ti, &log_keys);
	return as_log_check_again(&vol->log, ti, &log_keys);
}

/* Any line may give the sector size, so each looks at all the units. */
static int line_check_sector_size(struct dm_target *ti, struct as_cache *cache)
{
	u32 sectors = cache->settings.sector_size >> SECTOR_SHIFT;
	struct as_member *member;

	as_for_each_member(member, cache)
		if (sectors && (member->stripe->layout.unit | member->start) & (sectors - 1))
			return as_refuse(ti, -EINVAL, "Units and offsets must be multiples of sector_size");
	return 0;
}

/* The first line takes flushes for the whole volume.  A log would keep what is securely erased. */
static void line_announce(struct dm_target *ti, struct as_line *line)
{
	unsigned int members = line->stripe.layout.members;
	bool has_log = line->vol->log.device.dev;

	/* The buffer needs flushes even if no member does, and may be set later. */
	ti->flush_supported = true;
	ti->num_flush_bios = line->vol->lines == 1;
	ti->num_discard_bios = members;
	ti->num_secure_erase_bios = has_log ? 0 : members;
	ti->num_write_zeroes_bios = members;
	ti->per_io_data_size = sizeof(struct as_io);
	ti->private = line;
}

/*
 * <#stripes> <unit> [<dev> <offset>]+ [<#args> [<key> <value>]+]
 *
 * The unit and the offsets are in sectors.  policy/settings.c and log/keys.c have
 * the keys.
 */
static int adaptstripe_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct as_layout layout;
	struct as_volume *vol;
	struct as_line *line;
	unsigned int i, fixed;
	int r;

	r = line_parse_layout(ti, argc, argv, &layout);
	if (r)
		return r;

	line = kvzalloc(struct_size(line, stripe.members, layout.members), GFP_KERNEL);
	vol = line ? as_volume_get(ti->table) : NULL;
	if (!vol) {
		kvfree(line);
		return as_refuse(ti, -ENOMEM, "Cannot allocate the volume");
	}
	line->vol = vol;
	line->stripe.begin = ti->begin;
	line->stripe.sectors = ti->len;
	line->stripe.layout = layout;

	fixed = 2 + 2 * layout.members;
	r = line_parse_keys(ti, vol, argc - fixed, argv + fixed);
	for (i = 0; !r && i < layout.members; i++) {
		r = line_open_member(ti, line, i, argv + 2 + 2 * i);
		if (r)
			break;
		r = as_log_add_member(&vol->log, ti, &line->stripe.members[i]);
	}
	r = r ?: line_check_sector_size(ti, &vol->engine.cache);
	if (r)
		line_destroy(ti, line, i);
	else
		line_announce(ti, line);
	return r;
}

static void adaptstripe_dtr(struct dm_target *ti)
{
	struct as_line *line = ti->private;

	line_destroy(ti, line, line->stripe.layout.members);
}

/* The table before this one is destroyed even if this fails, so its data is taken first. */
static int adaptstripe_preresume(struct dm_target *ti)
{
	struct as_line *line = ti->private;

	as_volume_inherit(line->vol);
	return as_control_prepare(&line->vol->control);
}

static void adaptstripe_resume(struct dm_target *ti)
{
	struct as_line *line = ti->private;

	as_volume_inherit_cache(line->vol);
	as_control_resume(&line->vol->control);
}

/*
 * A read or a write is cut at the end of its unit here and not by max_io_len,
 * so that the prefetcher can tell one large request from a run of small ones.
 */
static void map_place_data(struct as_line *line, struct as_io *io, struct bio *bio)
{
	sector_t sector = bio->bi_iter.bi_sector - line->stripe.begin;
	struct as_place place = as_layout_place(&line->stripe.layout, sector);

	io->flight = as_profile_begin(&line->vol->engine.cache.profile, bio);
	as_op_init(&io->op, &line->stripe.members[place.member], bio, place.offset,
		   place.offset + bio_sectors(bio));
	as_io_trim(io, place.offset + place.left);

	if (bio_data_dir(bio) == WRITE) {
		as_count(io->op.member->cache, AS_WRITES, 1);
		as_count(io->op.member->cache, AS_WRITE_BYTES, bio->bi_iter.bi_size);
	}
}

/* Anything else but a flush comes once for each member, and is cut to that member's share. */
static void map_place_copy(struct as_line *line, struct as_io *io, struct bio *bio)
{
	unsigned int number = dm_bio_get_target_bio_nr(bio);
	sector_t start = 0, end = 0;

	if (bio_sectors(bio)) {
		sector_t sector = bio->bi_iter.bi_sector - line->stripe.begin;

		start = as_layout_share(&line->stripe.layout, number, sector);
		end = as_layout_share(&line->stripe.layout, number, sector + bio_sectors(bio));
		bio->bi_iter.bi_size = to_bytes(end - start);
	}
	io->flight = NULL;
	as_op_init(&io->op, &line->stripe.members[number], bio, start, end);

	if (!number && !(bio->bi_opf & REQ_PREFLUSH))
		as_count(io->op.member->cache, AS_DISCARDS, 1);
}

static void map_note_sync(struct as_io *io)
{
	struct as_cache *cache = io->op.member->cache;

	as_count(cache, io->opf & REQ_PREFLUSH ? AS_FLUSHES : AS_FUA_WRITES, 1);
	io->sync_ns = ktime_get_ns();
	as_gauge_open(&cache->profile.syncs, io->sync_ns);
}

static int map_flush(struct as_io *io, struct bio *bio)
{
	struct as_cache *cache = io->op.member->cache;

	if (io->bare)
		as_flush_bare(cache, bio);
	else if (cache->unlogged->commit)
		as_unlogged_flush(io);
	else
		as_flush(cache, bio);
	return DM_MAPIO_SUBMITTED;
}

static int map_bare(struct as_io *io, struct bio *bio)
{
	if (bio_op(bio) == REQ_OP_READ) {
		as_count(io->op.member->cache, AS_READ_MISSES, 1);
		as_count(io->op.member->cache, AS_READ_BYPASSES, 1);
		as_count(io->op.member->cache, AS_READ_BYTES, bio->bi_iter.bi_size);
	} else if (bio_has_data(bio)) {
		as_count(io->op.member->cache, AS_WRITES_THROUGH, 1);
	}
	return as_io_remap(io);
}

static int adaptstripe_map(struct dm_target *ti, struct bio *bio)
{
	struct as_io *io = dm_per_bio_data(bio, sizeof(*io));
	bool flush = bio->bi_opf & REQ_PREFLUSH;
	sector_t request_end = bio_end_sector(bio);
	struct as_line *line = ti->private;

	/* Nobody could poll for a bio that waits in one of our queues. */
	bio_clear_polled(bio);
	io->bare = false;
	io->is_unclaimed = false;
	io->sync_ns = 0;
	io->account = NULL;

	if (bio_has_data(bio))
		map_place_data(line, io, bio);
	else
		map_place_copy(line, io, bio);

	if (!flush && !bio_sectors(bio)) {
		bio_endio(bio);
		return DM_MAPIO_SUBMITTED;
	}
	if (!flush) {
		struct as_member *member = io->op.member;

		/* Zeroes that no flush follows could also be undone by the log. */
		if (!as_stack_secure(&line->vol->control.stack, bio,
				     bdev_write_cache(member->dev->bdev) ||
				     member->cache->unlogged->commit))
			return DM_MAPIO_SUBMITTED;
		io->op.req.issuer = as_port_identify(&member->port, bio);
	}
	io->opf = bio->bi_opf;
	if (op_is_flush(io->opf))
		map_note_sync(io);

	io->bare = percpu_ref_tryget_live(&line->vol->control.bare);
	if (flush)
		return map_flush(io, bio);
	if (io->bare)
		return map_bare(io, bio);
	if (bio_op(bio) == REQ_OP_READ)
		return as_read(io, request_end);
	return as_write(io, request_end);
}

/* Only data that has moved shows that a member works. */
static bool end_io_tells_health(struct as_request *req, blk_status_t status)
{
	if (!status)
		return req->sectors;
	return status != BLK_STS_NOTSUPP && status != BLK_STS_AGAIN &&
	       !(req->bio->bi_opf & REQ_RAHEAD);
}

/* A claim comes by twice: from the member, and again from the worker. */
static int adaptstripe_end_io(struct dm_target *ti, struct bio *bio, blk_status_t *error)
{
	struct as_io *io = dm_per_bio_data(bio, sizeof(*io));
	struct as_line *line = ti->private;
	struct as_op *op = &io->op;

	/* The caller's completion follows.  An interrupt may find the lock held. */
	if (in_task())
		lockdep_assert_not_held(&op->member->shard->lock);

	if (op->req.state != AS_REQUEST_IDLE) {
		if (op_is_write(io->opf) && !(io->opf & REQ_FUA))
			as_member_wrote(op->member);
		if (end_io_tells_health(&op->req, *error))
			as_member_report(op->member, *error);
		as_request_end(&op->req);
	}

	if (op->finish) {
		as_op_hand_over(op);
		return DM_ENDIO_INCOMPLETE;
	}
	as_unclaimed_done(io);
	as_caller_done(io);
	if (io->flight)
		as_profile_end(&op->member->cache->profile, io->flight);
	if (io->sync_ns)
		as_gauge_close(&op->member->cache->profile.syncs, ktime_get_ns());
	if (io->bare)
		percpu_ref_put(&line->vol->control.bare);
	return DM_ENDIO_DONE;
}

/* The reason goes to the kernel log, as a refused table's does. */
static int refuse_message(struct as_volume *vol, int error, const char *reason)
{
	DMERR("%s: %s", vol->engine.cache.name, reason);
	return error;
}

static int message_flush(struct as_volume *vol)
{
	int r = as_control_flush(&vol->control);

	if (r == -EBUSY)
		return refuse_message(vol, r, "Cannot flush while suspended");
	return r ? refuse_message(vol, r, "A member failed to take its dirty data") : 0;
}

static int message_drop_cache(struct as_volume *vol)
{
	as_control_drop_cache(&vol->control);
	return 0;
}

static int message_keep_cache(struct as_volume *vol)
{
	as_control_keep_cache(&vol->control);
	return 0;
}

static int message_clear_stats(struct as_volume *vol)
{
	as_clear_stats(&vol->engine.cache);
	return 0;
}

static int message_trust_holders(struct as_volume *vol)
{
	as_stack_trust_holders(&vol->control.stack);
	return 0;
}

static const struct {
	const char *name;
	int (*run)(struct as_volume *vol);
} commands[] = {
	{ "flush", message_flush },
	{ "drop_cache", message_drop_cache },
	{ "keep_cache", message_keep_cache },
	{ "clear_stats", message_clear_stats },
	{ "trust_holders", message_trust_holders },
};

/*
 * flush | drop_cache | keep_cache | clear_stats | trust_holders | <key> <value>
 *
 * Each acts on the whole volume, whichever line it is sent to.
 */
static int adaptstripe_message(struct dm_target *ti, unsigned int argc, char **argv,
			       char *result, unsigned int maxlen)
{
	struct as_volume *vol = ((struct as_line *)ti->private)->vol;
	const struct as_key *key;
	const char *reason;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strcmp(argv[0], commands[i].name))
			continue;
		if (argc > 1)
			return refuse_message(vol, -EINVAL, "This message takes no arguments");
		return commands[i].run(vol);
	}

	key = as_key_find(argv[0]);
	if (!key)
		reason = "Unknown message or key";
	else if (argc != 2)
		reason = "A key takes exactly one value";
	else
		reason = as_control_set(&vol->control, key, argv[1]);
	return reason ? refuse_message(vol, -EINVAL, reason) : 0;
}

/* Device-mapper has forgotten the flag by the time of the postsuspend. */
static void adaptstripe_presuspend(struct dm_target *ti)
{
	struct as_line *line = ti->private;

	line->is_noflush = dm_noflush_suspending(ti);
	as_control_presuspend(&line->vol->control);
}

static void adaptstripe_postsuspend(struct dm_target *ti)
{
	struct as_line *line = ti->private;

	as_control_suspend(&line->vol->control, line->is_noflush);
}

static int adaptstripe_iterate_devices(struct dm_target *ti,
				       iterate_devices_callout_fn fn, void *data)
{
	struct as_line *line = ti->private;
	unsigned int i;
	int r = 0;

	for (i = 0; !r && i < line->stripe.layout.members; i++)
		r = fn(ti, line->stripe.members[i].dev, line->stripe.members[i].start,
		       line->stripe.members[i].sectors, data);
	return r;
}

static void adaptstripe_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	struct as_line *line = ti->private;
	u64 unit_bytes = (u64)line->stripe.layout.unit << SECTOR_SHIFT;

	as_limits_raise_sector_size(limits, line->vol->engine.cache.settings.sector_size);
	if (unit_bytes * line->stripe.layout.members > UINT_MAX)
		return;
	limits->io_min = unit_bytes;
	limits->io_opt = unit_bytes * line->stripe.layout.members;
}

static struct target_type adaptstripe_target = {
	.name = "adaptstripe",
	.version = {1, 2, 0},
	.features = DM_TARGET_NOWAIT,
	.module = THIS_MODULE,
	.ctr = adaptstripe_ctr,
	.dtr = adaptstripe_dtr,
	.preresume = adaptstripe_preresume,
	.resume = adaptstripe_resume,
	.map = adaptstripe_map,
	.end_io = adaptstripe_end_io,
	.status = as_status,
	.message = adaptstripe_message,
	.presuspend = adaptstripe_presuspend,
	.postsuspend = adaptstripe_postsuspend,
	.iterate_devices = adaptstripe_iterate_devices,
	.io_hints = adaptstripe_io_hints,
};

static int __init adaptstripe_init(void)
{
	int r;

	r = as_store_module_init();
	if (r)
		return r;
	r = as_power_init();
	if (r)
		goto exit_store;
	r = dm_register_target(&adaptstripe_target);
	if (r)
		goto exit_power;
	r = dm_register_target(&as_move_target);
	if (r)
		goto unregister;
	return 0;

unregister:
	dm_unregister_target(&adaptstripe_target);

exit_power:
	as_power_exit();
exit_store:
	as_store_module_exit();
	return r;
}

static void __exit adaptstripe_exit(void)
{
	dm_unregister_target(&as_move_target);
	dm_unregister_target(&adaptstripe_target);
	as_power_exit();
	as_tray_module_exit();
	as_store_module_exit();
}

module_init(adaptstripe_init);
module_exit(adaptstripe_exit);

MODULE_DESCRIPTION(DM_NAME " striping target with caching, prefetch and disk queueing");
MODULE_AUTHOR("The adaptstripe developers");
MODULE_LICENSE("GPL");
