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

static void page_copy_whole(void *data, struct page *page, bool is_read)
{
	void *theirs = kmap_local_page(page);

	if (is_read) {
		copy_page(theirs, data);
		flush_dcache_page(page);
	} else {
		copy_page(data, theirs);
	}
	kunmap_local(theirs);
}

/* Copies @bytes at @data, which lie in one block, to a read bio or from a write bio. */
void as_page_copy(void *data, unsigned int bytes, struct bio *bio, struct bvec_iter *iter)
{
	bool is_read = bio_data_dir(bio) == READ;

	while (bytes) {
		struct bio_vec vec = bio_iter_iovec(bio, *iter);

		vec.bv_len = min(vec.bv_len, bytes);
		if (vec.bv_len == PAGE_SIZE)
			page_copy_whole(data, vec.bv_page, is_read);
		else if (is_read)
			memcpy_to_bvec(&vec, data);
		else
			memcpy_from_bvec(data, &vec);
		bio_advance_iter_single(bio, iter, vec.bv_len);
		data += vec.bv_len;
		bytes -= vec.bv_len;
	}
}
