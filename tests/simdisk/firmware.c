// SPDX-License-Identifier: GPL-2.0-only
/*
 * When each command completes: the drive's queue, and its use of arm, link and
 * buffers.  It moves no data, apart from telling the store what has been
 * written out, and it reads no clock.
 *
 * Work starts when the model says that the arm came free, not when the timer
 * got round to firing, so a late timer does not cost a rotation.
 */
#include <linux/blkdev.h>

#include "firmware.h"

/* A write-out cannot be interrupted, so it goes in pieces. */
#define WRITE_OUT_SECTORS	1024

/* How many dirty extents on each side of the head are weighed for write-out. */
#define WRITE_OUT_CHOICES	16

/*
 * Real seeks vary, and arriving late costs a whole rotation, so a drive ranks
 * its choices as if each seek took this much longer.
 */
#define SEEK_MARGIN_PERCENT	20

/* The best use of the arm found so far: a command or a write-out. */
struct choice {
	u64 on_target;
	struct command *cmd;
	struct extent *extent;
};

static void reset_buffers(struct firmware *fw)
{
	readahead_init(&fw->ra, &fw->mech, fw->options->size >> SECTOR_SHIFT,
		       fw->options->read_ahead_kib * 2);
	extents_init(&fw->dirty, &fw->mech);
	flash_init(&fw->flash, fw->options->flash, fw->options->link_mb_s);
	fw->out_start = 0;
	fw->out_end = 0;
}

void firmware_init(struct firmware *fw, const struct sim_options *options, struct store *store)
{
	fw->options = options;
	fw->store = store;
	if (options->spec)
		mech_init(&fw->mech, options->spec, options->size >> SECTOR_SHIFT);
	prandom_seed_state(&fw->jitter, options->seed);
	firmware_abort(fw);
	reset_buffers(fw);
}

/* Forgets every command. */
void firmware_abort(struct firmware *fw)
{
	INIT_LIST_HEAD(&fw->for_arm);
	INIT_LIST_HEAD(&fw->for_cache);
	INIT_LIST_HEAD(&fw->timed);
	fw->nr_incoming = 0;
	fw->incoming_sectors = 0;
}

void firmware_lose_power(struct firmware *fw)
{
	firmware_abort(fw);
	reset_buffers(fw);
}

void firmware_complete_at(struct firmware *fw, struct command *cmd, u64 due)
{
	struct command *earlier;

	cmd->due = due;
	list_for_each_entry_reverse(earlier, &fw->timed, list)
		if (earlier->due <= due)
			break;
	list_add(&cmd->list, &earlier->list);
}

/* Completes a command that needs only the link.  Media transfers overlap theirs. */
static void transfer(struct firmware *fw, struct command *cmd, u64 now)
{
	u64 bytes = (cmd->end - cmd->start) << SECTOR_SHIFT;

	fw->link_free = max3(fw->link_free, cmd->ready, now) +
		bytes * NSEC_PER_USEC / fw->options->link_mb_s;
	firmware_complete_at(fw, cmd, fw->link_free);
}

/*
 * The write cache
 */

static bool writing_out(const struct firmware *fw)
{
	return fw->out_start != fw->out_end;
}

static bool can_admit(const struct firmware *fw, const struct command *cmd)
{
	u64 used = fw->dirty.sectors + fw->incoming_sectors + fw->out_end - fw->out_start;

	if (!used)
		return true;
	return cmd->kind != CMD_FLUSH && fw->dirty.count + fw->nr_incoming < MAX_EXTENTS &&
		used + cmd->end - cmd->start <= fw->options->write_cache_kib * 2;
}

/* In order of arrival, so that later writes wait behind a flush. */
static void admit(struct firmware *fw, u64 now)
{
	struct command *cmd, *next;

	list_for_each_entry_safe(cmd, next, &fw->for_cache, list) {
		if (!can_admit(fw, cmd))
			break;
		list_del(&cmd->list);
		if (cmd->kind == CMD_WRITE_CACHED) {
			fw->nr_incoming++;
			fw->incoming_sectors += cmd->end - cmd->start;
		}
		transfer(fw, cmd, now);
	}
}

/* The data of a CMD_WRITE_CACHED has reached the store. */
void firmware_write_cached(struct firmware *fw, struct command *cmd)
{
	/* Without an arm, write out as late as possible: a power cut then has most to take. */
	if (!fw->options->spec) {
		store_commit_excess(fw->store, fw->options->write_cache_kib * 2 / PAGE_SECTORS);
		return;
	}
	fw->nr_incoming--;
	fw->incoming_sectors -= cmd->end - cmd->start;
	extents_add(&fw->dirty, cmd->start, cmd->end, cmd->due);
	admit(fw, cmd->due);
}

static void finish_write_out(struct firmware *fw)
{
	store_commit_range(fw->store, fw->out_start, fw->out_end);
	fw->out_start = fw->out_end;
	admit(fw, fw->arm_free);
}

/*
 * The arm
 */

static void move_head(struct firmware *fw, sector_t sector, u64 track, u64 when)
{
	fw->head = sector;
	fw->head_track = track;
	fw->arm_free = max(fw->arm_free, when);
}

static u64 on_target(const struct firmware *fw, struct mech_place place, u64 ready, bool write,
		     unsigned int margin_percent)
{
	u64 seek_ns = mech_seek_ns(&fw->mech, fw->head_track, place.track, write);

	return mech_next_pass(&fw->mech, place,
			      max(fw->arm_free, ready) + seek_ns + seek_ns * margin_percent / 100);
}

static void pass_over(struct firmware *fw, struct mech_place from, sector_t end, u64 begin)
{
	struct mech_place to = mech_locate(&fw->mech, end);

	move_head(fw, end, to.track, begin + to.stream_ns - from.stream_ns);
}

/* Returns whether the buffers have all of a read; if not, notes where the rest is. */
static bool look_up(struct firmware *fw, struct command *cmd, u64 now)
{
	cmd->from = readahead_lookup(&fw->ra, cmd->start, cmd->end, now);
	if (cmd->from == cmd->end)
		return true;
	cmd->place = mech_locate(&fw->mech, cmd->from);
	return false;
}

/* Anything else that needs the arm ends read-ahead, at the next sector boundary. */
static void interrupt_readahead(struct firmware *fw, u64 when)
{
	struct segment *segment = fw->ra.filling;
	struct command *cmd, *next;
	struct mech_place place;
	sector_t stop;
	u64 passes;

	if (!segment)
		return;
	when = max(when, fw->arm_free);
	stop = readahead_stop(&fw->ra, when);
	place = mech_locate(&fw->mech, stop);
	passes = fw->ra.origin + place.stream_ns;
	move_head(fw, stop, place.track, stop == fw->head ? when : max(when, passes));

	list_for_each_entry_safe(cmd, next, &fw->for_arm, list) {
		if (cmd->kind == CMD_READ && cmd->from >= segment->start && cmd->from < stop &&
		    look_up(fw, cmd, when)) {
			list_del(&cmd->list);
			transfer(fw, cmd, when);
		}
	}
}

static void resume_readahead(struct firmware *fw, u64 now)
{
	sector_t from = fw->ra.hungry->end, goal = fw->ra.hungry_goal;
	struct mech_place place = mech_locate(&fw->mech, from);
	u64 settled;

	fw->ra.hungry = NULL;
	if (goal <= from)
		return;
	interrupt_readahead(fw, now);
	settled = max(fw->arm_free, now) +
		mech_seek_ns(&fw->mech, fw->head_track, place.track, false);
	move_head(fw, from, place.track, settled);
	readahead_start(&fw->ra, from, goal,
			mech_next_pass(&fw->mech, place, settled) - place.stream_ns, now);
}

static bool starving(const struct firmware *fw, struct list_head *queue)
{
	const struct command *oldest = list_first_entry_or_null(queue, struct command, list);

	return oldest && oldest->ready + fw->options->starvation_ms * NSEC_PER_MSEC <= fw->arm_free;
}

static void weigh_commands(struct firmware *fw, struct choice *best, bool only_oldest)
{
	struct command *cmd;

	list_for_each_entry(cmd, &fw->for_arm, list) {
		u64 when = on_target(fw, cmd->place, cmd->ready, cmd->kind != CMD_READ,
				     SEEK_MARGIN_PERCENT);

		if (when < best->on_target)
			*best = (struct choice) { .on_target = when, .cmd = cmd };
		if (only_oldest)
			break;
	}
}

static void weigh_extents(struct firmware *fw, struct choice *best, struct rb_node *node,
			  struct rb_node *(*step)(const struct rb_node *))
{
	unsigned int i;

	for (i = 0; node && i < WRITE_OUT_CHOICES; i++, node = step(node)) {
		struct extent *extent = extent_of(node);
		u64 when = on_target(fw, extent->place, extent->ready, true, SEEK_MARGIN_PERCENT);

		if (when < best->on_target)
			*best = (struct choice) { .on_target = when, .extent = extent };
	}
}

static void weigh_write_outs(struct firmware *fw, struct choice *best)
{
	struct extent *ahead = extents_from(&fw->dirty, fw->head);

	if (ahead)
		weigh_extents(fw, best, &ahead->node, rb_next);
	weigh_extents(fw, best, ahead ? rb_prev(&ahead->node) : rb_last(&fw->dirty.root), rb_prev);
}

/* Shortest access time first.  Write-out competes only while the host waits for it. */
static struct choice choose(struct firmware *fw)
{
	struct choice best = { .on_target = NEVER };

	if (starving(fw, &fw->for_arm)) {
		weigh_commands(fw, &best, true);
		return best;
	}
	if (list_empty(&fw->for_arm) || !list_empty(&fw->for_cache))
		weigh_write_outs(fw, &best);
	if (!best.extent || !starving(fw, &fw->for_cache))
		weigh_commands(fw, &best, false);
	return best;
}

static void start_command(struct firmware *fw, struct command *cmd)
{
	u64 begin = on_target(fw, cmd->place, cmd->ready, cmd->kind != CMD_READ, 0);

	list_del(&cmd->list);
	pass_over(fw, cmd->place, cmd->end, begin);
	if (cmd->kind == CMD_READ)
		readahead_start(&fw->ra, cmd->from, cmd->end + fw->ra.window,
				begin - cmd->place.stream_ns, begin);
	firmware_complete_at(fw, cmd, fw->arm_free);
}

static void start_write_out(struct firmware *fw, struct extent *extent)
{
	u64 begin = on_target(fw, extent->place, extent->ready, true, 0);

	fw->out_start = extent->start;
	fw->out_end = min(extent->end, extent->start + WRITE_OUT_SECTORS);
	pass_over(fw, extent->place, fw->out_end, begin);
	extents_consume(&fw->dirty, extent, fw->out_end);
}

static bool arm_has_work(const struct firmware *fw)
{
	return !list_empty(&fw->for_arm) || fw->dirty.count || writing_out(fw);
}

static void run_arm(struct firmware *fw, u64 now)
{
	while (fw->arm_free <= now && arm_has_work(fw)) {
		struct command *oldest;
		struct choice best;

		if (writing_out(fw)) {
			finish_write_out(fw);
			continue;
		}
		oldest = list_first_entry_or_null(&fw->for_arm, struct command, list);
		interrupt_readahead(fw, oldest ? oldest->ready : now);

		best = choose(fw);
		if (best.cmd)
			start_command(fw, best.cmd);
		else if (best.extent)
			start_write_out(fw, best.extent);
	}
	if (fw->ra.hungry && fw->arm_free <= now && readahead_finish_time(&fw->ra) <= now)
		resume_readahead(fw, now);
}

/*
 * Commands in and out
 */

static bool is_dirty(struct firmware *fw, const struct command *cmd)
{
	const struct extent *extent = extents_from(&fw->dirty, cmd->end);

	return extent && extent->start <= cmd->start;
}

static u64 flash_due(struct flash *flash, const struct command *cmd)
{
	u64 bytes = (cmd->end - cmd->start) << SECTOR_SHIFT;

	switch (cmd->kind) {
	case CMD_READ:
		return flash_read(flash, bytes, cmd->ready);
	case CMD_WRITE_THROUGH:
		return flash_program(flash, flash_write(flash, bytes, cmd->ready));
	case CMD_WRITE_CACHED:
		return flash_write(flash, bytes, cmd->ready);
	case CMD_FLUSH:
		return flash_program(flash, cmd->ready);
	default:
		return cmd->ready;
	}
}

void firmware_submit(struct firmware *fw, struct command *cmd, u64 now)
{
	const struct sim_options *options = fw->options;

	cmd->ready = now + options->overhead_us * NSEC_PER_USEC;
	if (!options->spec) {
		u64 due = options->flash ? flash_due(&fw->flash, cmd) : now;
		u64 delay_us = options->latency_us;

		if (options->jitter_us)
			delay_us += prandom_u32_state(&fw->jitter) % (options->jitter_us + 1);
		firmware_complete_at(fw, cmd, due + delay_us * NSEC_PER_USEC);
		return;
	}

	switch (cmd->kind) {
	case CMD_READ:
		if (is_dirty(fw, cmd) || look_up(fw, cmd, now))
			transfer(fw, cmd, now);
		else
			list_add_tail(&cmd->list, &fw->for_arm);
		break;
	case CMD_WRITE_THROUGH:
		cmd->place = mech_locate(&fw->mech, cmd->start);
		list_add_tail(&cmd->list, &fw->for_arm);
		break;
	case CMD_WRITE_CACHED:
	case CMD_FLUSH:
		list_add_tail(&cmd->list, &fw->for_cache);
		admit(fw, now);
		break;
	case CMD_DISCARD:
		firmware_complete_at(fw, cmd, cmd->ready);
		break;
	}
}

/* Runs the drive up to @now, and returns a command that is complete by then, or NULL. */
struct command *firmware_take_due(struct firmware *fw, u64 now)
{
	struct command *cmd = list_first_entry_or_null(&fw->timed, struct command, list);

	if (!cmd || cmd->due > now) {
		run_arm(fw, now);
		cmd = list_first_entry_or_null(&fw->timed, struct command, list);
		if (!cmd || cmd->due > now)
			return NULL;
	}
	list_del(&cmd->list);
	return cmd;
}

/* When firmware_take_due() next has something to do. */
u64 firmware_next_event(struct firmware *fw)
{
	struct command *cmd = list_first_entry_or_null(&fw->timed, struct command, list);
	u64 next = cmd ? cmd->due : NEVER;

	if (arm_has_work(fw))
		return min(next, fw->arm_free);
	if (fw->ra.hungry)
		return min(next, max(fw->arm_free, readahead_finish_time(&fw->ra)));
	return next;
}
