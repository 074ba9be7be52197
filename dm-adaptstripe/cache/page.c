// SPDX-License-Identifier: GPL-2.0-only
#include <linux/highmem.h>
#include <linux/slab.h>

#include "cache/page.h"
#include "policy/sectors.h"

/* Like the page cache, dirty or not, they count in MemAvailable. */
static void page_count_reclaimable(void *data, int change)
{
	mod_node_page_state(page_pgdat(virt_to_page(data)), NR_KERNEL_MISC_RECLAIMABLE, change);
}

/* Never waits. */
void *as_page_alloc(void)
{
	void *data;

	if (PAGE_SIZE != AS_BLOCK_BYTES)	/* naturally aligned */
		return kmalloc(AS_BLOCK_BYTES, AS_GFP | __GFP_RECLAIMABLE);

	data = (void *)__get_free_page(AS_GFP);
	if (data)
		page_count_reclaimable(data, 1);
	return data;
}

void as_page_free(void *data)
{
	if (PAGE_SIZE != AS_BLOCK_BYTES) {
		kfree(data);
		return;
	}
	page_count_reclaimable(data, -1);
	free_page((unsigned long)data);
}

/* The usual case, without the general arithmetic. */
static bool page_copy_whole(void *data, struct bio *bio, struct bvec_iter *iter, bool is_read)
{
	const struct bio_vec *vec = &bio->bi_io_vec[iter->bi_idx];
	unsigned int offset = vec->bv_offset + iter->bi_bvec_done;
	struct page *page;
	void *theirs;

	if (offset_in_page(offset) || vec->bv_len - iter->bi_bvec_done < PAGE_SIZE)
		return false;
	page = vec->bv_page + offset / PAGE_SIZE;
	bvec_iter_advance_single(bio->bi_io_vec, iter, PAGE_SIZE);
	iter->bi_sector += PAGE_SECTORS;

	theirs = kmap_local_page(page);
	if (is_read) {
		copy_page(theirs, data);
		flush_dcache_page(page);
	} else {
		copy_page(data, theirs);
	}
	kunmap_local(theirs);
	return true;
}

/* Copies @bytes at @data, which lie in one block, to a read bio or from a write bio. */
void as_page_copy(void *data, unsigned int bytes, struct bio *bio, struct bvec_iter *iter)
{
	bool is_read = bio_data_dir(bio) == READ;

	if (bytes == PAGE_SIZE && page_copy_whole(data, bio, iter, is_read))
		return;
	while (bytes) {
		struct bio_vec vec = bio_iter_iovec(bio, *iter);

		vec.bv_len = min(vec.bv_len, bytes);
		if (is_read)
			memcpy_to_bvec(&vec, data);
		else
			memcpy_from_bvec(data, &vec);
		bio_advance_iter_single(bio, iter, vec.bv_len);
		data += vec.bv_len;
		bytes -= vec.bv_len;
	}
}
