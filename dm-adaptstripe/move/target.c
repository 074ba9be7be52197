// SPDX-License-Identifier: GPL-2.0-only
#include <linux/module.h>
#include <linux/slab.h>

#include "base/area.h"
#include "base/compat.h"
#include "base/message.h"
#include "move/control.h"
#include "move/io.h"
#include "move/salvage.h"
#include "move/target.h"
#include "policy/settings.h"

static const char * const state_words[] = {
	[AS_MOVE_WAITING] = "waiting",
	[AS_MOVE_COPYING] = "copying",
	[AS_MOVE_COPIED] = "copied",
	[AS_MOVE_SEALING] = "sealing",
	[AS_MOVE_SEALED] = "sealed",
	[AS_MOVE_READ_FAILED] = "read_failed",
	[AS_MOVE_WRITE_FAILED] = "write_failed",
};

static struct as_area side_area(const struct as_move *move, const struct as_side *side,
				unsigned int number)
{
	const struct as_side_member *member = &side->members[number];
	sector_t start = as_layout_share(&side->layout, number, side->skip);
	sector_t end = as_layout_share(&side->layout, number, side->skip + move->ti->len);

	return (struct as_area) { member->dev->bdev, member->start + start, end - start };
}

/* From its offset, since the part that the line skips has to exist too. */
static struct as_area side_reach(const struct as_move *move, const struct as_side *side,
				 unsigned int number)
{
	const struct as_side_member *member = &side->members[number];

	return (struct as_area) {
		member->dev->bdev, member->start,
		as_layout_share(&side->layout, number, side->skip + move->ti->len),
	};
}

static int side_parse(struct dm_target *ti, struct dm_arg_set *args, struct as_side *side)
{
	struct as_layout layout;

	if (args->argc < 3)
		return as_refuse(ti, -EINVAL, "Stripe count, unit and skip are missing");
	if (!as_parse_u32(dm_shift_arg(args), &layout.members) || !layout.members ||
	    layout.members > AS_MAX_MEMBERS)
		return as_refuse(ti, -EINVAL, "Invalid stripe count");
	if (!as_parse_u32(dm_shift_arg(args), &layout.unit) || !layout.unit)
		return as_refuse(ti, -EINVAL, "Invalid unit");
	if (kstrtou64(dm_shift_arg(args), 10, &side->skip) || side->skip > S64_MAX)
		return as_refuse(ti, -EINVAL, "Invalid skip");
	if (args->argc < 2 * layout.members)
		return as_refuse(ti, -EINVAL, "Fewer devices and offsets than the stripe count");

	side->members = kcalloc(layout.members, sizeof(*side->members), GFP_KERNEL);
	if (!side->members)
		return as_refuse(ti, -ENOMEM, "Cannot allocate the members");
	side->layout = layout;
	return 0;
}

static int side_open(struct as_move *move, struct dm_arg_set *args, struct as_side *side)
{
	struct dm_target *ti = move->ti;
	int r = side_parse(ti, args, side);
	unsigned int i;

	for (i = 0; !r && i < side->layout.members; i++) {
		struct as_side_member *member = &side->members[i];
		const char *reason, *path = dm_shift_arg(args);

		member->move = move;
		if (kstrtou64(dm_shift_arg(args), 10, &member->start))
			return as_refuse(ti, -EINVAL, "Invalid member offset");
		r = dm_get_device(ti, path, dm_table_get_mode(ti->table), &member->dev);
		if (r)
			return as_refuse(ti, r, "Cannot open a member");

		reason = as_area_unfit(side_reach(move, side, i));
		if (reason)
			return as_refuse(ti, -EINVAL, reason);
	}
	return r;
}

static unsigned int side_largest_block(const struct as_side *side)
{
	unsigned int i, bytes = 0;

	for (i = 0; i < side->layout.members; i++)
		bytes = max(bytes, bdev_logical_block_size(side->members[i].dev->bdev));
	return bytes;
}

/* As the table before this one has set it. */
static unsigned int move_volume_block(const struct as_move *move)
{
	return queue_logical_block_size(dm_disk(dm_table_get_md(move->ti->table))->queue);
}

static bool move_raises_block_size(const struct as_move *move)
{
	return side_largest_block(&move->sides[AS_NEW]) >
	       max(side_largest_block(&move->sides[AS_OLD]), move_volume_block(move));
}

/* When only some members are replaced, the others have nothing to copy. */
static void move_find_staying(struct as_move *move)
{
	struct as_side *old = &move->sides[AS_OLD], *new = &move->sides[AS_NEW];
	struct as_place from = as_layout_place(&old->layout, old->skip);
	struct as_place to = as_layout_place(&new->layout, new->skip);
	unsigned int i;

	if (old->layout.members != new->layout.members || old->layout.unit != new->layout.unit ||
	    from.member != to.member || from.left != to.left)
		return;
	for (i = 0; i < old->layout.members; i++) {
		struct as_area a = side_area(move, old, i), b = side_area(move, new, i);

		old->members[i].stays = a.bdev == b.bdev && a.start == b.start;
		new->members[i].stays = old->members[i].stays;
	}
}

/* The copy is cut at the units of both sides, so both must suit every member. */
static const char *move_unfit(const struct as_move *move)
{
	const struct as_side *side, *other, *new = &move->sides[AS_NEW];
	sector_t cuts = move->ti->len;
	unsigned int i, j;

	if (move_raises_block_size(move))
		return "A new member has larger logical blocks than the volume";
	for (side = move->sides; side <= new; side++)
		cuts |= side->layout.unit | side->skip;

	for (side = move->sides; side <= new; side++) {
		for (i = 0; i < side->layout.members; i++) {
			struct as_area area = side_area(move, side, i);
			unsigned int block = max(bdev_logical_block_size(area.bdev),
						 move_volume_block(move)) >> SECTOR_SHIFT;

			if (block > AS_BLOCK_SECTORS || ((cuts | area.start) & (block - 1)))
				return "A member's logical blocks do not fit the layouts";
			for (other = side; other <= new; other++)
				for (j = other == side ? i + 1 : 0; j < other->layout.members; j++)
					if ((i != j || !side->members[i].stays) &&
					    as_areas_overlap(area, side_area(move, other, j)))
						return "Two members overlap on one disk";
		}
	}
	return NULL;
}

/* Takes a move at any stage of its constructor. */
static void move_dtr(struct dm_target *ti)
{
	struct as_move *move = ti->private;
	struct as_side *side;
	unsigned int i;

	if (move->slow_wq)
		destroy_workqueue(move->slow_wq);
	if (move->wq)
		destroy_workqueue(move->wq);
	bioset_exit(&move->copies);
	for (side = move->sides; side < move->sides + AS_SIDES; side++) {
		for (i = 0; i < side->layout.members && side->members[i].dev; i++)
			dm_put_device(ti, side->members[i].dev);
		bioset_exit(&side->clones);
		kfree(side->members);
	}
	as_move_free(move);
}

static int move_set_up(struct as_move *move, struct dm_arg_set *args)
{
	struct dm_target *ti = move->ti;
	const char *reason;
	int r;

	if (!(dm_table_get_mode(ti->table) & AS_MODE_WRITE))
		return as_refuse(ti, -EROFS, "A read-only table cannot move data");
	r = side_open(move, args, &move->sides[AS_OLD]) ?:
	    side_open(move, args, &move->sides[AS_NEW]);
	if (r)
		return r;
	if (args->argc == 1 && !strcmp(*args->argv, state_words[AS_MOVE_SEALED])) {
		dm_consume_args(args, 1);
		move->state = AS_MOVE_SEALED;
		move->copied = ti->len;
		move->claimed = ti->len;
	}
	move_find_staying(move);
	reason = args->argc ? "Too many arguments" : move_unfit(move);
	if (reason)
		return as_refuse(ti, -EINVAL, reason);

	move->wq = alloc_workqueue("kadaptm/%s", WQ_UNBOUND | WQ_MEM_RECLAIM, 0,
				   dm_table_device_name(ti->table));
	move->slow_wq = alloc_workqueue("kadapts/%s", WQ_UNBOUND | WQ_MEM_RECLAIM, WQ_MAX_ACTIVE,
					dm_table_device_name(ti->table));
	if (!move->wq || !move->slow_wq ||
	    bioset_init(&move->sides[AS_OLD].clones, BIO_POOL_SIZE, 0, 0) ||
	    bioset_init(&move->sides[AS_NEW].clones, BIO_POOL_SIZE, 0, 0) ||
	    bioset_init(&move->copies, BIO_POOL_SIZE, 0, BIOSET_NEED_BVECS))
		return as_refuse(ti, -ENOMEM, "Cannot allocate the move");
	return 0;
}

/*
 * <old> <new> [sealed], where a place is <#stripes> <unit> <skip> [<dev> <offset>]+
 *
 * The line begins <skip> sectors into each layout, and may end anywhere in it.
 * A sealed line says so, or loading it again would leave the new place behind.
 */
static int move_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct as_move *move = as_move_new(ti);
	struct dm_arg_set args = { .argc = argc, .argv = argv };
	int r;

	if (!move)
		return as_refuse(ti, -ENOMEM, "Cannot allocate the move");
	ti->private = move;
	r = move_set_up(move, &args);
	if (r) {
		move_dtr(ti);
		return r;
	}

	/* A swap must not change what the volume tells its users about flushes. */
	ti->flush_supported = true;
	ti->num_flush_bios = move->sides[AS_OLD].layout.members +
			     move->sides[AS_NEW].layout.members;
	ti->num_discard_bios = 1;
	ti->num_write_zeroes_bios = 1;
	ti->accounts_remapped_io = true;
	ti->per_io_data_size = sizeof(struct as_move_io);
	return 0;
}

static void move_resume(struct dm_target *ti)
{
	as_move_resume(ti->private);
}

static void move_postsuspend(struct dm_target *ti)
{
	as_move_suspend(ti->private);
}

/* start <KiB/s> [skip_unreadable] | noted <sector> | seal */
static int move_message(struct dm_target *ti, unsigned int argc, char **argv,
			char *result, unsigned int maxlen)
{
	const char *reason =
		"Expected 'start <KiB/s> [skip_unreadable]', 'noted <sector>' or 'seal'";
	bool skip = argc == 3 && !strcmp(argv[2], "skip_unreadable");
	int r = -EINVAL;
	u64 sector;
	u32 rate;

	if (argc == 2 + skip && !strcmp(argv[0], "start") && as_parse_u32(argv[1], &rate)) {
		r = as_move_start(ti->private, rate, skip);
		reason = "No memory to copy with";
	} else if (argc == 2 && !strcmp(argv[0], "noted") && !kstrtou64(argv[1], 10, &sector)) {
		as_salvage_forget(ti->private, sector);
		r = 0;
	} else if (argc == 1 && !strcmp(argv[0], "seal")) {
		r = as_move_seal(ti->private);
		reason = r == -EIO ? "The move has failed" :
				     "The move is unfinished, suspended or sealed already";
	}
	if (r)
		DMERR("%s: %s", dm_table_device_name(ti->table), reason);
	return r;
}

static void move_emit_info(struct as_move *move, char *result, unsigned int maxlen)
{
	const struct as_gap *gap;
	unsigned int sz = 0;

	spin_lock_irq(&move->lock);
	DMEMIT("state=%s copied_bytes=%llu unreadable_bytes=%llu", state_words[move->state],
	       move->copied << SECTOR_SHIFT, move->salvage->unreadable << SECTOR_SHIFT);
	if (move->culprit)
		DMEMIT(" failed_dev=%s", move->culprit->dev->name);
	for (gap = move->salvage->gaps; gap < move->salvage->gaps + move->salvage->gap_count; gap++)
		DMEMIT(" gap=%llu,%llu,%s,%llu", gap->sector, gap->sectors, gap->member->dev->name,
		       gap->member_sector);
	spin_unlock_irq(&move->lock);
}

static void move_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			char *result, unsigned int maxlen)
{
	struct as_move *move = ti->private;
	const struct as_side *side;
	unsigned int i, sz = 0;

	switch (type) {
	case STATUSTYPE_INFO:
		move_emit_info(move, result, maxlen);
		break;
	case STATUSTYPE_TABLE:
		for (side = move->sides; side < move->sides + AS_SIDES; side++) {
			DMEMIT("%s%u %u %llu", side == move->sides ? "" : " ",
			       side->layout.members, side->layout.unit, side->skip);
			for (i = 0; i < side->layout.members; i++)
				DMEMIT(" %s %llu", side->members[i].dev->name,
				       side->members[i].start);
		}
		if (READ_ONCE(move->state) == AS_MOVE_SEALED)
			DMEMIT(" %s", state_words[AS_MOVE_SEALED]);
		break;
	case STATUSTYPE_IMA:
		*result = '\0';
		break;
	}
}

static int move_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct as_move *move = ti->private;
	const struct as_side *side;
	unsigned int i;
	int r = 0;

	for (side = move->sides; side < move->sides + AS_SIDES; side++)
		for (i = 0; !r && i < side->layout.members; i++)
			r = fn(ti, side->members[i].dev, side->members[i].start,
			       side_reach(move, side, i).sectors, data);
	return r;
}

/* The volume keeps its sector size, even if all of it is in this line. */
static void move_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	as_limits_raise_sector_size(limits, move_volume_block(ti->private));
}

struct target_type as_move_target = {
	.name = "adaptmove",
	.version = {1, 1, 0},
	.features = DM_TARGET_NOWAIT,
	.module = THIS_MODULE,
	.ctr = move_ctr,
	.dtr = move_dtr,
	.resume = move_resume,
	.map = as_move_map,
	.status = move_status,
	.message = move_message,
	.postsuspend = move_postsuspend,
	.iterate_devices = move_iterate_devices,
	.io_hints = move_io_hints,
};
MODULE_ALIAS("dm-adaptmove");
