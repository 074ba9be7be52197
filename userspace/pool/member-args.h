/* SPDX-License-Identifier: GPL-2.0-only */
/* A pool's members as the command line names them. */
#ifndef ADAPTSTRIPE_POOL_MEMBER_ARGS_H
#define ADAPTSTRIPE_POOL_MEMBER_ARGS_H

#include "base/cli.h"
#include "pool/pool.h"

/* By its device, or by its UUID, which is all that a missing one has. */
struct pool_member *member_args_find(const struct pool *pool, const char *name);

/* The error for a @name that finds no member. */
int member_args_refuse(const struct pool *pool, const char *name);

/* The log answers to its device or UUID too, and while it is missing to its last path. */
bool member_args_is_log(const struct pool *pool, const char *name);

/* Sets @marks to @value for each of @names. */
int member_args_mark(const struct pool *pool, const struct cli_list *names, bool *marks,
		     bool value);

/* From --width, which may be NULL. Both that and "wide" give 0. */
int member_args_parse_width(const char *text, size_t most, uint64_t *width);

#endif
