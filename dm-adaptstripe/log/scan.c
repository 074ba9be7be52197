// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched/signal.h>

#include "log/scan.h"
#include "log/writer.h"

/* How far behind the apparent end of the log it looks for more. */
#define SEARCH_BLOCKS	(8 * AS_GAP_BLOCKS)

/* With more than this, it is the device that has failed, and not some of its sectors. */
#define MOST_BAD_BLOCKS	32

/* A cut can leave the sector that was being written unreadable.  That is like any damage. */
static int scan_fill_window(struct as_scan *scan, sector_t sector, u32 blocks)
{
	struct as_log_device *device = scan->device;
	u32 i;

	if (!as_log_device_read(device, device->buffer, sector, blocks))
		return 0;
	for (i = 0; i < blocks; i++) {
		void *block = device->buffer + i * AS_BLOCK_BYTES;

		if (!as_log_device_read(device, block, sector + as_block_start(i), 1))
			continue;
		if (++scan->bad_blocks > MOST_BAD_BLOCKS)
			return -EIO;
		memset(block, 0, AS_BLOCK_BYTES);
	}
	return 0;
}

/* Points scan->buffer at @blocks from @position, which do not wrap. */
static int scan_read(struct as_scan *scan, u64 position, u32 blocks)
{
	const struct as_ring *ring = &scan->anchor->ring;

	if (position < scan->window || position + blocks > scan->window_end) {
		u32 window = min(as_ring_left(ring, position), AS_RECORD_BLOCKS);

		if (fatal_signal_pending(current))
			return -EINTR;
		if (scan_fill_window(scan, as_ring_sector(ring, position), window))
			return -EIO;
		scan->window = position;
		scan->window_end = position + window;
	}
	scan->buffer = scan->device->buffer + (position - scan->window) * AS_BLOCK_BYTES;
	return 0;
}

/* Returns 1 if a header of this log is at @position. */
static int scan_header(struct as_scan *scan, u64 position, struct as_record *record)
{
	return scan_read(scan, position, 1) ?:
	       as_record_decode(record, scan->buffer, scan->anchor->epoch, position) &&
	       as_record_blocks(record) <= as_ring_left(&scan->anchor->ring, position);
}

/* Returns 1 if it finds a header behind the record @before. */
static int scan_search(struct as_scan *scan, const struct as_record *before,
		       struct as_record *record)
{
	u64 position = before->position + as_record_blocks(before);
	u64 end = as_min(position + SEARCH_BLOCKS,
			 scan->anchor->tail.position + scan->anchor->ring.blocks);
	int r = 0;

	while (!r && position < end)
		r = scan_header(scan, position++, record);
	return r;
}

int as_scan_next(struct as_scan *scan)
{
	struct as_record record, later;
	int r = scan_search(scan, &scan->record, &record);

	if (r <= 0)
		return r;
	if (record.sequence != scan->record.sequence + 1)
		return -EUCLEAN;

	/* The header may be read again, and its extents are trusted only as it is then. */
	r = scan_read(scan, record.position, as_record_blocks(&record));
	if (r)
		return r;
	if (!as_record_decode(&later, scan->buffer, record.epoch, record.position) ||
	    later.payload_bytes != record.payload_bytes)
		return -EIO;

	if (later.payload_checksum == as_payload_checksum(&later, scan->buffer)) {
		scan->record = later;
		return 1;
	}
	r = scan_search(scan, &record, &later);
	return r > 0 ? -EUCLEAN : r;
}

int as_scan_begin(struct as_scan *scan, struct as_log_device *device,
		  const struct as_anchor *anchor)
{
	int r;

	*scan = (struct as_scan) { .device = device, .anchor = anchor };
	if (anchor->ring.start + as_block_start(anchor->ring.blocks) >
	    bdev_nr_sectors(device->dev->bdev))
		return -ESTALE;

	r = scan_header(scan, anchor->tail.position, &scan->record);
	if (r < 0)
		return r;
	if (r && scan->record.sequence == anchor->tail.sequence)
		return 0;
	return scan->bad_blocks ? -EIO : -ESTALE;
}
