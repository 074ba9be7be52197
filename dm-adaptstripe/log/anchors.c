// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "log/anchors.h"

struct as_copy {
	struct list_head node;
	struct dm_dev *dev;
	void *block;
	struct bio bio;
	struct bio_vec vec;
	struct completion done;
};

static void copy_end_io(struct bio *bio)
{
	complete(&container_of(bio, struct as_copy, bio)->done);
}

static void copy_send(struct as_copy *copy, blk_opf_t opf, sector_t sector)
{
	init_completion(&copy->done);
	bio_init(&copy->bio, copy->dev->bdev, &copy->vec, 1, opf);
	copy->bio.bi_iter.bi_sector = sector;
	copy->bio.bi_end_io = copy_end_io;
	__bio_add_page(&copy->bio, virt_to_page(copy->block), AS_BLOCK_BYTES,
		       offset_in_page(copy->block));
	submit_bio(&copy->bio);
}

/* Returns whether it went well. */
static bool copy_wait(struct as_anchors *anchors, struct as_copy *copy, const char *verb)
{
	wait_for_completion_io(&copy->done);
	bio_uninit(&copy->bio);
	if (copy->bio.bi_status)
		DMERR_LIMIT("%s: cannot %s the log's anchor on %s", anchors->name, verb,
			    copy->dev->name);
	return !copy->bio.bi_status;
}

bool as_anchors_read(struct as_anchors *anchors, struct as_anchor_poll *poll)
{
	struct as_copy *copy;
	bool has_open = false;

	*poll = (struct as_anchor_poll) { };
	list_for_each_entry(copy, &anchors->copies, node)
		copy_send(copy, REQ_OP_READ | REQ_SYNC, anchors->keys->anchor);

	list_for_each_entry(copy, &anchors->copies, node) {
		void *sector = copy_wait(anchors, copy, "read") ? copy->block : NULL;
		struct as_anchor_poll alone = { };

		as_anchor_poll_add(poll, sector, anchors->keys->id);
		as_anchor_poll_add(&alone, sector, anchors->keys->id);
		has_open |= alone.newest.is_open;
	}
	return has_open;
}

unsigned int as_anchors_write(struct as_anchors *anchors, struct as_anchor *anchor)
{
	unsigned int written = 0;
	struct as_copy *copy;

	memcpy(anchor->id, anchors->keys->id, AS_ID_BYTES);
	anchor->time = ktime_get_real_seconds();
	list_for_each_entry(copy, &anchors->copies, node) {
		as_anchor_encode(anchor, memset(copy->block, 0, AS_BLOCK_BYTES));
		copy_send(copy, REQ_OP_WRITE | REQ_FUA | REQ_SYNC | REQ_IDLE, anchors->keys->anchor);
	}
	list_for_each_entry(copy, &anchors->copies, node)
		written += copy_wait(anchors, copy, "write");
	return written;
}

/* Several members may lie on one device. */
int as_anchors_add(struct as_anchors *anchors, struct dm_dev *dev)
{
	struct as_copy *copy;

	list_for_each_entry(copy, &anchors->copies, node)
		if (copy->dev == dev)
			return 0;

	copy = kzalloc(sizeof(*copy), GFP_KERNEL);
	if (!copy)
		return -ENOMEM;
	list_add_tail(&copy->node, &anchors->copies);
	anchors->count++;
	copy->dev = dev;
	copy->block = kmalloc(AS_BLOCK_BYTES, GFP_KERNEL);	/* naturally aligned */
	return copy->block ? 0 : -ENOMEM;
}

void as_anchors_init(struct as_anchors *anchors, const struct as_log_keys *keys, const char *name)
{
	anchors->keys = keys;
	anchors->name = name;
	INIT_LIST_HEAD(&anchors->copies);
}

void as_anchors_exit(struct as_anchors *anchors)
{
	struct as_copy *copy, *next;

	list_for_each_entry_safe(copy, next, &anchors->copies, node) {
		kfree(copy->block);
		kfree(copy);
	}
}
