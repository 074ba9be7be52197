/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The 4 KiB that hold a block's data, which are a page on most machines.
 */
#ifndef AS_CACHE_PAGE_H
#define AS_CACHE_PAGE_H

#include <linux/bio.h>

/* For every allocation on the I/O path: no waiting, and no emergency reserves. */
#define AS_GFP (GFP_NOWAIT | __GFP_NOMEMALLOC | __GFP_NOWARN)

void *as_page_alloc(void);
void as_page_free(void *data);
void as_page_copy(void *data, unsigned int bytes, struct bio *bio, struct bvec_iter *iter);

#endif
