/* SPDX-License-Identifier: GPL-2.0-only */
/* The stored form of a pool's metadata, which is also that of a backup. */
#ifndef ADAPTSTRIPE_POOL_JSON_H
#define ADAPTSTRIPE_POOL_JSON_H

#include "pool/pool.h"

struct json_object *pool_to_json(const struct pool *pool);

/*
 * Returns NULL, or until the next call what is wrong with @text.
 * @pool is to be freed either way.
 */
const char *pool_from_text(struct pool *pool, const char *text, size_t length);

#endif
