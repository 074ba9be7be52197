// SPDX-License-Identifier: GPL-2.0-only
/*
 * The block device: requests, their data, and the faults that tests ask for.
 *
 * A read takes its data when it arrives and a write leaves its data when it
 * completes.  A real disk may do so, and it gives races the most room.
 */
#include <linux/highmem.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "compat.h"
#include "disk.h"
#include "link.h"

/* What a failed read leaves in its buffer, so that using it shows. */
#define POISON		0xde

#define REFILL_BLOCKS	32

struct sim_request {
	struct command cmd;
	struct list_head in_flight;	/* later, the list of those to end */
	blk_status_t status;
	u64 flush_stamp;		/* a flush covers only what was cached when it came */
	bool needs_link;
	bool summed;
	u32 sum;
};

/* One switch for all disks: once it is off, none of them completes anything. */
static bool power_off;

static struct sim_request *request_of(struct command *cmd)
{
	return container_of(cmd, struct sim_request, cmd);
}

static unsigned int request_set(const struct command *cmd)
{
	if (cmd->kind == CMD_READ)
		return SIM_READS;
	return cmd->kind == CMD_FLUSH ? SIM_FLUSHES : SIM_WRITES;
}

/*
 * Data
 */

static bool keeps_data(const struct sim_disk *disk, struct request *rq)
{
	u64 limit = disk->options.store_below;

	return disk->options.store && (!limit || blk_rq_pos(rq) < limit >> SECTOR_SHIFT);
}

static void read_data(struct sim_disk *disk, struct request *rq, bool failed)
{
	sector_t sector = blk_rq_pos(rq);
	struct req_iterator iter;
	struct bio_vec bv;

	if (!keeps_data(disk, rq))
		return;
	rq_for_each_segment(bv, rq, iter) {
		void *data = bvec_kmap_local(&bv);

		if (failed)
			memset(data, POISON, bv.bv_len);
		else
			store_read(&disk->store, sector, bv.bv_len >> SECTOR_SHIFT, data);
		kunmap_local(data);
		sector += bv.bv_len >> SECTOR_SHIFT;
	}
}

static int write_data(struct sim_disk *disk, struct request *rq, bool cached)
{
	sector_t sector = blk_rq_pos(rq);
	struct req_iterator iter;
	struct bio_vec bv;

	if (!keeps_data(disk, rq))
		return 0;
	if (req_op(rq) == REQ_OP_WRITE_ZEROES)
		return store_write(&disk->store, sector, blk_rq_sectors(rq), NULL, cached);

	rq_for_each_segment(bv, rq, iter) {
		void *data = bvec_kmap_local(&bv);
		int err = store_write(&disk->store, sector, bv.bv_len >> SECTOR_SHIFT, data,
				      cached);

		kunmap_local(data);
		if (err)
			return err;
		sector += bv.bv_len >> SECTOR_SHIFT;
	}
	return 0;
}

/* A sector for which there is no memory is one more that the cut took. */
static void write_torn(struct sim_disk *disk, struct request *rq, struct tear *tear)
{
	sector_t sector = blk_rq_pos(rq);
	struct req_iterator iter;
	bool survives = false;
	struct bio_vec bv;
	unsigned int done;

	if (req_op(rq) != REQ_OP_WRITE) {
		store_erase(&disk->store, sector, sector + blk_rq_sectors(rq), tear);
		return;
	}
	rq_for_each_segment(bv, rq, iter) {
		void *data = bvec_kmap_local(&bv);

		for (done = 0; done < bv.bv_len; done += SECTOR_SIZE, sector++) {
			if (!(sector % tear->atom_sectors))
				survives = tear_survives(tear);
			if (survives)
				store_write(&disk->store, sector, 1, data + done, false);
		}
		kunmap_local(data);
	}
}

static u32 sum_data(struct request *rq)
{
	struct req_iterator iter;
	struct bio_vec bv;
	u32 sum = 0;

	rq_for_each_segment(bv, rq, iter) {
		void *data = bvec_kmap_local(&bv);

		sum = jhash2(data, bv.bv_len / sizeof(u32), sum);
		kunmap_local(data);
	}
	return sum;
}

/*
 * Completion.  Requests gather on a list under the lock, and end after it.
 */

static void retire(struct sim_disk *disk, struct sim_request *req, struct list_head *ended)
{
	struct request *rq = blk_mq_rq_from_pdu(req);

	if (req->summed && req->sum != sum_data(rq))
		disk->counters.changed_writes++;
	if (req->status) {
		disk->counters.errors++;
		rq->rq_flags |= RQF_QUIET;
		if (req->cmd.kind == CMD_READ)
			read_data(disk, rq, true);
	}
	disk->nr_in_flight--;
	list_move_tail(&req->in_flight, ended);
}

static void end_requests(struct list_head *ended)
{
	struct sim_request *req, *next;

	list_for_each_entry_safe(req, next, ended, in_flight)
		blk_mq_end_request(blk_mq_rq_from_pdu(req), req->status);
}

static int take_effect(struct sim_disk *disk, struct sim_request *req)
{
	struct request *rq = blk_mq_rq_from_pdu(req);
	struct command *cmd = &req->cmd;

	switch (cmd->kind) {
	case CMD_READ:
		break;
	case CMD_WRITE_THROUGH:
		return write_data(disk, rq, false);
	case CMD_WRITE_CACHED:
		if (write_data(disk, rq, true))
			return -ENOMEM;
		firmware_write_cached(&disk->fw, cmd);
		break;
	case CMD_FLUSH:
		store_commit_until(&disk->store, req->flush_stamp);
		break;
	case CMD_DISCARD:
		store_erase(&disk->store, cmd->start, cmd->end, NULL);
		break;
	}
	return 0;
}

/* Returns whether the shared link puts the completion off. */
static bool waits_for_link(struct sim_disk *disk, struct sim_request *req)
{
	const struct sim_options *options = &disk->options;
	struct command *cmd = &req->cmd;
	u64 due;

	if (!req->needs_link)
		return false;
	req->needs_link = false;
	due = link_cross(options->shared_link, options->shared_link_mb_s,
			 (cmd->end - cmd->start) << SECTOR_SHIFT, cmd->due);
	if (due == cmd->due)
		return false;
	firmware_complete_at(&disk->fw, cmd, due);
	return true;
}

static void run(struct sim_disk *disk, u64 now, struct list_head *ended)
{
	struct command *cmd;
	u64 next;

	if (READ_ONCE(power_off))
		return;

	while ((cmd = firmware_take_due(&disk->fw, now))) {
		struct sim_request *req = request_of(cmd);

		if (waits_for_link(disk, req))
			continue;
		if (req->status || !take_effect(disk, req)) {
			retire(disk, req, ended);
		} else {
			disk->counters.memory_waits++;
			list_add_tail(&cmd->list, &disk->out_of_memory);
			queue_work(disk->wq, &disk->refill);
		}
	}

	next = firmware_next_event(&disk->fw);
	if (next < disk->timer_due) {
		disk->timer_due = next;
		hrtimer_start(&disk->timer, next, HRTIMER_MODE_ABS);
	}
}

static enum hrtimer_restart timer_fired(struct hrtimer *timer)
{
	struct sim_disk *disk = container_of(timer, struct sim_disk, timer);
	unsigned long flags;
	LIST_HEAD(ended);

	spin_lock_irqsave(&disk->lock, flags);
	disk->timer_due = NEVER;
	run(disk, ktime_get_ns(), &ended);
	spin_unlock_irqrestore(&disk->lock, flags);
	end_requests(&ended);
	return HRTIMER_NORESTART;
}

/* Writes that found no memory wait for this.  Fault injection spares __GFP_NOFAIL. */
static void refill(struct work_struct *work)
{
	struct sim_disk *disk = container_of(work, struct sim_disk, refill);
	struct command *cmd, *next;
	LIST_HEAD(spares);
	LIST_HEAD(ended);

	store_alloc_spares(&spares, REFILL_BLOCKS, GFP_NOIO | __GFP_NOFAIL);

	spin_lock_irq(&disk->lock);
	store_add_spares(&disk->store, &spares);
	list_for_each_entry_safe(cmd, next, &disk->out_of_memory, list) {
		list_del(&cmd->list);
		firmware_complete_at(&disk->fw, cmd, cmd->due);
	}
	run(disk, ktime_get_ns(), &ended);
	spin_unlock_irq(&disk->lock);
	end_requests(&ended);
}

static void fail_everything(struct sim_disk *disk, struct list_head *ended)
{
	struct sim_request *req, *next;

	firmware_abort(&disk->fw);
	INIT_LIST_HEAD(&disk->out_of_memory);
	INIT_LIST_HEAD(&disk->held);
	disk->nr_held = 0;
	list_for_each_entry_safe(req, next, &disk->in_flight, in_flight) {
		req->status = BLK_STS_IOERR;
		retire(disk, req, ended);
	}
}

/*
 * Arrival
 */

static enum command_kind classify(struct sim_disk *disk, struct request *rq)
{
	struct sim_counters *counters = &disk->counters;

	switch (req_op(rq)) {
	case REQ_OP_READ:
		counters->reads++;
		counters->read_sectors += blk_rq_sectors(rq);
		return CMD_READ;
	case REQ_OP_FLUSH:
		counters->flushes++;
		return CMD_FLUSH;
	case REQ_OP_DISCARD:
		counters->discards++;
		return CMD_DISCARD;
	case REQ_OP_WRITE_ZEROES:
		counters->write_zeroes++;
		break;
	default:
		counters->writes++;
		counters->write_sectors += blk_rq_sectors(rq);
		counters->fua_writes += !!(rq->cmd_flags & REQ_FUA);
		break;
	}
	if (disk->options.write_cache && !(rq->cmd_flags & REQ_FUA))
		return CMD_WRITE_CACHED;
	return CMD_WRITE_THROUGH;
}

static bool overlaps_write(struct sim_disk *disk, const struct command *cmd)
{
	struct sim_request *other;

	list_for_each_entry(other, &disk->in_flight, in_flight)
		if (other->cmd.start < cmd->end && cmd->start < other->cmd.end &&
		    request_set(&other->cmd) == SIM_WRITES)
			return true;
	return false;
}

static void record(struct sim_disk *disk, struct sim_request *req, blk_opf_t opf, u64 now)
{
	struct sim_counters *counters = &disk->counters;
	struct command *cmd = &req->cmd;

	if (counters->logged < disk->options.log_entries)
		disk->log[counters->logged++] =
			(struct log_entry) { now, cmd->start, cmd->end - cmd->start, opf };
	else
		counters->log_dropped++;

	if (request_set(cmd) == SIM_WRITES && overlaps_write(disk, cmd))
		counters->overlapping_writes++;

	list_add_tail(&req->in_flight, &disk->in_flight);
	disk->nr_in_flight++;
	if (counters->max_in_flight < disk->nr_in_flight)
		counters->max_in_flight = disk->nr_in_flight;
}

static bool should_fail_command(const struct sim_options *options, const struct command *cmd)
{
	if (!(options->fail & request_set(cmd)))
		return false;
	if (cmd->kind == CMD_FLUSH)
		return true;
	return cmd->end > options->fail_start &&
		(!options->fail_sectors ||
		 cmd->start < options->fail_start + options->fail_sectors);
}

static void start(struct sim_disk *disk, struct command *cmd, u64 now)
{
	const struct sim_options *options = &disk->options;

	if (options->hold & request_set(cmd)) {
		list_add_tail(&cmd->list, &disk->held);
		disk->nr_held++;
	} else if (should_fail_command(options, cmd)) {
		request_of(cmd)->status = BLK_STS_IOERR;
		firmware_complete_at(&disk->fw, cmd, now + options->fail_delay_ms * NSEC_PER_MSEC);
	} else {
		firmware_submit(&disk->fw, cmd, now);
	}
}

static blk_status_t queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *bd)
{
	struct sim_disk *disk = hctx->queue->queuedata;
	struct request *rq = bd->rq;
	struct sim_request *req = blk_mq_rq_to_pdu(rq);
	struct command *cmd = &req->cmd;
	unsigned long flags;
	LIST_HEAD(ended);
	u64 now;

	blk_mq_start_request(rq);
	req->status = BLK_STS_OK;
	req->needs_link = disk->options.shared_link && bio_has_data(rq->bio);
	req->summed = req_op(rq) == REQ_OP_WRITE && READ_ONCE(disk->options.check_pages);
	if (req->summed)
		req->sum = sum_data(rq);
	cmd->start = req_op(rq) == REQ_OP_FLUSH ? 0 : blk_rq_pos(rq);
	cmd->end = cmd->start + blk_rq_sectors(rq);

	spin_lock_irqsave(&disk->lock, flags);
	now = ktime_get_ns();
	cmd->kind = classify(disk, rq);
	req->flush_stamp = disk->store.stamp;
	record(disk, req, rq->cmd_flags, now);
	if (READ_ONCE(power_off) || disk->options.vanished) {
		req->status = BLK_STS_IOERR;
		retire(disk, req, &ended);
	} else {
		if (cmd->kind == CMD_READ)
			read_data(disk, rq, false);
		start(disk, cmd, now);
		run(disk, now, &ended);
	}
	spin_unlock_irqrestore(&disk->lock, flags);
	end_requests(&ended);
	return BLK_STS_OK;
}

/*
 * What the control file calls, one at a time
 */

void sim_disk_change(struct sim_disk *disk, const struct sim_options *options)
{
	struct command *cmd, *next;
	LIST_HEAD(ended);
	LIST_HEAD(held);
	u64 now;

	spin_lock_irq(&disk->lock);
	now = ktime_get_ns();
	disk->options = *options;
	if (options->vanished)
		fail_everything(disk, &ended);

	list_splice_init(&disk->held, &held);
	disk->nr_held = 0;
	list_for_each_entry_safe(cmd, next, &held, list) {
		list_del(&cmd->list);
		start(disk, cmd, now);
	}
	run(disk, now, &ended);
	spin_unlock_irq(&disk->lock);
	end_requests(&ended);
}

void sim_set_power(bool on)
{
	WRITE_ONCE(power_off, !on);
}

/* With the power off: settles what is on the platter, and fails what was in flight. */
void sim_disk_cut(struct sim_disk *disk, u64 seed)
{
	struct tear tear = { .atom_sectors = disk->options.sector_size >> SECTOR_SHIFT };
	const char *name = disk->gendisk->disk_name;
	struct sim_request *req;
	LIST_HEAD(ended);

	prandom_seed_state(&tear.rnd, jhash(name, strlen(name), seed ^ (seed >> 32)));
	tear.eighths = prandom_u32_state(&tear.rnd) % 9;

	spin_lock_irq(&disk->lock);
	store_cut(&disk->store, &tear);
	list_for_each_entry(req, &disk->in_flight, in_flight)
		if (request_set(&req->cmd) == SIM_WRITES && !req->status && disk->options.store)
			write_torn(disk, blk_mq_rq_from_pdu(req), &tear);
	disk->counters.lost_sectors += tear.lost_sectors;
	fail_everything(disk, &ended);
	firmware_lose_power(&disk->fw);
	spin_unlock_irq(&disk->lock);
	end_requests(&ended);
}

static const struct blk_mq_ops mq_ops = {
	.queue_rq = queue_rq,
};

static const struct block_device_operations disk_ops = {
	.owner = THIS_MODULE,
};

static int add_gendisk(struct sim_disk *disk, const char *name)
{
	const struct sim_options *options = &disk->options;
	struct queue_limits limits = {
		.logical_block_size = options->sector_size,
		.max_hw_sectors = options->max_request_kib * 2,
		.max_segments = USHRT_MAX,
		.max_hw_discard_sectors = options->discard ? SZ_2G >> SECTOR_SHIFT : 0,
		.discard_granularity = options->discard ? options->sector_size : 0,
		.max_write_zeroes_sectors = options->write_zeroes * options->max_request_kib * 2,
	};
	struct gendisk *gendisk;
	int err;

	disk->tag_set.ops = &mq_ops;
	disk->tag_set.nr_hw_queues = 1;
	disk->tag_set.queue_depth = options->queue_depth;
	disk->tag_set.numa_node = NUMA_NO_NODE;
	disk->tag_set.cmd_size = sizeof(struct sim_request);
	disk->tag_set.flags = COMPAT_TAG_SET_FLAGS;
	err = blk_mq_alloc_tag_set(&disk->tag_set);
	if (err)
		return err;

	gendisk = compat_alloc_disk(&disk->tag_set, &limits, disk, options->write_cache,
				    options->rotational);
	if (IS_ERR(gendisk)) {
		err = PTR_ERR(gendisk);
		goto free_tags;
	}
	disk->gendisk = gendisk;
	gendisk->fops = &disk_ops;
	if (!options->partitions)
		gendisk->flags |= GENHD_FL_NO_PART;
	strscpy(gendisk->disk_name, name, sizeof(gendisk->disk_name));
	set_capacity(gendisk, options->size >> SECTOR_SHIFT);
	blk_set_queue_depth(gendisk->queue, options->queue_depth);

	err = add_disk(gendisk);
	if (!err)
		return 0;
	put_disk(gendisk);
free_tags:
	blk_mq_free_tag_set(&disk->tag_set);
	return err;
}

static void free_disk(struct sim_disk *disk)
{
	store_destroy(&disk->store);
	kvfree(disk->log);
	kvfree(disk);
}

struct sim_disk *sim_disk_create(const char *name, const struct sim_options *options,
				 struct workqueue_struct *wq)
{
	unsigned long reserve = options->reserve_mib * (SZ_1M / PAGE_SIZE);
	struct sim_disk *disk = kvzalloc(sizeof(*disk), GFP_KERNEL);
	LIST_HEAD(spares);
	int err;

	if (!disk)
		return ERR_PTR(-ENOMEM);

	disk->options = *options;
	disk->wq = wq;
	INIT_WORK(&disk->refill, refill);
	compat_timer_setup(&disk->timer, timer_fired);
	disk->timer_due = NEVER;
	spin_lock_init(&disk->lock);
	INIT_LIST_HEAD(&disk->in_flight);
	INIT_LIST_HEAD(&disk->held);
	INIT_LIST_HEAD(&disk->out_of_memory);
	store_init(&disk->store, reserve);
	firmware_init(&disk->fw, &disk->options, &disk->store);
	disk->fw.mech.phase_ns = jhash(name, strlen(name), options->seed);

	err = store_alloc_spares(&spares, reserve, GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
	store_add_spares(&disk->store, &spares);
	if (!err) {
		disk->log = kvmalloc_array(options->log_entries, sizeof(*disk->log), GFP_KERNEL);
		err = disk->log ? add_gendisk(disk, name) : -ENOMEM;
	}
	if (err) {
		free_disk(disk);
		return ERR_PTR(err);
	}
	return disk;
}

void sim_disk_destroy(struct sim_disk *disk)
{
	struct sim_options options = disk->options;

	options.vanished = 1;
	sim_disk_change(disk, &options);
	del_gendisk(disk->gendisk);
	cancel_work_sync(&disk->refill);
	hrtimer_cancel(&disk->timer);
	put_disk(disk->gendisk);
	blk_mq_free_tag_set(&disk->tag_set);
	free_disk(disk);
}
