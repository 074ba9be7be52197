// SPDX-License-Identifier: GPL-2.0-only
#include <linux/highmem.h>

#include "move/memory.h"
#include "move/salvage.h"

#define DM_MSG_PREFIX "adaptmove"

/* A failure costs far more than a success, so few sizes are tried. */
#define STEP_FACTOR		8U
#define LARGEST_STEP		(STEP_FACTOR * STEP_FACTOR * STEP_FACTOR)

#define SALVAGE_JIFFIES		HZ

/* Reading */

/* Reads @sectors at @from on a member into the chunk's memory for @sector of the line. */
static blk_status_t salvage_read(struct as_move *move, struct block_device *bdev, sector_t from,
				 sector_t sector, unsigned int sectors)
{
	struct bio *bio = bio_alloc_bioset(bdev, DIV_ROUND_UP(sectors, PAGE_SECTORS) + 1,
					   REQ_OP_READ, GFP_NOIO, &move->copies);
	sector_t end = sector + sectors;
	blk_status_t status;

	bio->bi_iter.bi_sector = from;
	while (sector < end)
		sector += as_chunk_add_page(move, bio, sector, end - sector);
	submit_bio_wait(bio);
	status = bio->bi_status;
	bio_put(bio);
	return status;
}

static unsigned int block_sectors(struct block_device *bdev)
{
	return bdev_logical_block_size(bdev) >> SECTOR_SHIFT;
}

/* The rest speak of the path to the disk, or of the host. */
static bool may_be_bad_block(blk_status_t status)
{
	return status == BLK_STS_MEDIUM || status == BLK_STS_IOERR || status == BLK_STS_TARGET ||
	       status == BLK_STS_PROTECTION || status == BLK_STS_TIMEOUT;
}

/* A disk that has lost its cable fails every read, but still has the data. */
static bool member_is_alive(struct as_move *move, struct block_device *bdev, sector_t scratch)
{
	unsigned int block = block_sectors(bdev);

	return !salvage_read(move, bdev, 0, scratch, block) ||
	       !salvage_read(move, bdev, round_down(bdev_nr_sectors(bdev), block) - block, scratch,
			     block);
}

/* The list */

/* A chunk can be cut only between blocks of the cache's size. */
bool as_salvage_has_room(const struct as_move *move)
{
	lockdep_assert_held(&move->lock);
	return move->salvage->gap_count + AS_BLOCK_SECTORS <= AS_MAX_GAPS;
}

static bool gap_continues(const struct as_gap *gap, struct as_spot spot, sector_t sector)
{
	return gap->member == spot.member && gap->sector + gap->sectors == sector &&
	       gap->member_sector + gap->sectors == spot.sector;
}

static void salvage_list_gap(struct as_move *move, struct as_spot spot, sector_t sector,
			     unsigned int sectors)
{
	struct as_salvage *salvage = move->salvage;

	spin_lock_irq(&move->lock);
	if (!salvage->gap_count ||
	    !gap_continues(&salvage->gaps[salvage->gap_count - 1], spot, sector))
		salvage->gaps[salvage->gap_count++] = (struct as_gap) {
			.member = spot.member, .member_sector = spot.sector, .sector = sector,
		};
	salvage->gaps[salvage->gap_count - 1].sectors += sectors;
	salvage->unreadable += sectors;
	spin_unlock_irq(&move->lock);
}

/* Drops the gaps that end by @sector, which makes room for more. */
void as_salvage_forget(struct as_move *move, sector_t sector)
{
	struct as_salvage *salvage = move->salvage;
	unsigned int i, kept = 0;

	spin_lock_irq(&move->lock);
	for (i = 0; i < salvage->gap_count; i++)
		if (salvage->gaps[i].sector + salvage->gaps[i].sectors > sector)
			salvage->gaps[kept++] = salvage->gaps[i];
	salvage->gap_count = kept;
	if (!move->suspended)
		queue_work(move->wq, &move->work);
	spin_unlock_irq(&move->lock);
}

/* Salvaging */

static void salvage_give_up(struct as_move *move, struct as_spot spot, sector_t sector,
			    unsigned int sectors)
{
	unsigned int at = sector - move->copied;

	memzero_page(move->memory.pages[at / PAGE_SECTORS], to_bytes(at % PAGE_SECTORS),
		     to_bytes(sectors));
	salvage_list_gap(move, spot, sector, sectors);
	move->salvage->gap_end = sector + sectors;
}

/* The block at @sector has failed with @status.  False if the whole member has. */
static bool salvage_settle(struct as_move *move, struct as_spot spot, sector_t sector,
			   blk_status_t status)
{
	struct block_device *bdev = spot.member->dev->bdev;
	unsigned int sectors = block_sectors(bdev);

	if (!may_be_bad_block(status) || !member_is_alive(move, bdev, sector))
		return false;

	/* The first of a run gets another try, in case an outage has just ended. */
	if (!sector || sector != move->salvage->gap_end) {
		if (!salvage_read(move, bdev, spot.sector, sector, sectors))
			return true;
		DMERR_LIMIT("%s: %s cannot read sector %llu", dm_table_device_name(move->ti->table),
			    spot.member->dev->name, spot.sector);
	}
	salvage_give_up(move, spot, sector, sectors);
	return true;
}

static void salvage_fail_move(struct as_move *move, const struct as_side_member *culprit)
{
	spin_lock_irq(&move->lock);
	as_move_fail(move, AS_MOVE_READ_FAILED, culprit);
	spin_unlock_irq(&move->lock);
}

/* Goes on by one piece, or makes the pieces smaller.  They start on multiples of their size. */
static void salvage_try_piece(struct as_move *move)
{
	struct as_salvage *salvage = move->salvage;
	sector_t sector = salvage->reached;
	struct as_spot spot = as_side_locate(&move->sides[AS_OLD], sector);
	struct block_device *bdev = spot.member->dev->bdev;
	unsigned int step = max(salvage->step, block_sectors(bdev));
	unsigned int sectors = min3(round_up(sector + 1, step) - sector, spot.left,
				    move->claimed - sector);
	blk_status_t status = BLK_STS_OK;

	if (!spot.member->stays)
		status = salvage_read(move, bdev, spot.sector, sector, sectors);
	if (status && sectors > block_sectors(bdev)) {
		while (salvage->step >= sectors)
			salvage->step /= STEP_FACTOR;
		return;
	}
	if (status && !salvage_settle(move, spot, sector, status)) {
		salvage_fail_move(move, spot.member);
		return;
	}
	salvage->reached += sectors;
	if (!status && step < LARGEST_STEP && IS_ALIGNED(salvage->reached, step * STEP_FACTOR))
		salvage->step = step * STEP_FACTOR;
}

static bool salvage_must_stop(struct as_move *move, unsigned long deadline)
{
	sector_t reached = move->salvage->reached;
	bool has_room;

	if (reached == move->claimed || as_move_has_failed(move))
		return true;
	if (reached == move->copied || !IS_ALIGNED(reached, AS_BLOCK_SECTORS))
		return false;

	spin_lock_irq(&move->lock);
	has_room = as_salvage_has_room(move);
	spin_unlock_irq(&move->lock);
	return !has_room || time_after(jiffies, deadline);
}

/* It is one of the chunk's jobs, so the worker leaves the chunk alone meanwhile. */
static void salvage_work(struct work_struct *work)
{
	struct as_move *move = container_of(work, struct as_salvage, work)->move;
	unsigned long deadline = jiffies + SALVAGE_JIFFIES;
	sector_t unreadable = move->salvage->unreadable;

	move->salvage->reached = move->copied;
	while (!salvage_must_stop(move, deadline)) {
		salvage_try_piece(move);
		cond_resched();
	}
	if (move->salvage->unreadable > unreadable && !READ_ONCE(move->salvage->skips_unreadable))
		salvage_fail_move(move, NULL);
	as_chunk_put_job(move);
}

void as_salvage_init(struct as_salvage *salvage, struct as_move *move)
{
	salvage->move = move;
	salvage->step = LARGEST_STEP;
	INIT_WORK(&salvage->work, salvage_work);
	move->salvage = salvage;
}
