/* SPDX-License-Identifier: GPL-2.0-only */
/* A volume's size as --size gives it: 500G, +20G, -1G, 100%, +10% or 50%free. */
#ifndef ADAPTSTRIPE_POOL_SIZE_ARG_H
#define ADAPTSTRIPE_POOL_SIZE_ARG_H

#include <stdbool.h>
#include <stdint.h>

struct size_arg {
	long double percent;
	const char *text;
	int sign;		/* 0 if there is none */
	enum { SIZE_IN_BYTES, SIZE_PERCENT, SIZE_PERCENT_FREE } kind;
	uint64_t bytes;
};

/* What it is measured against. */
struct size_scale {
	uint64_t present;	/* 0 for a new volume */
	uint64_t room;		/* that the volume could still get */
	uint64_t capacity;	/* of the members that it may use */
};

/* @text may be NULL, which is an error. */
int size_arg_parse(struct size_arg *size, const char *text, bool is_new);

/* Only a share of no room at all gives less than 1 MiB. */
int size_arg_resolve(const struct size_arg *size, struct size_scale scale, uint64_t *bytes);

#endif
