/* SPDX-License-Identifier: GPL-2.0-only */
/* Twins are devices with the label of one member: clones, snapshots, and paths to one disk. */
#ifndef ADAPTSTRIPE_TWINS_H
#define ADAPTSTRIPE_TWINS_H

#include "pool/member-disk.h"

/*
 * Of @sites, which are sorted by pool, frees each twin that the evidence shows
 * not to be the member, and closes the gaps. Returns the number that are left.
 */
size_t twins_resolve(struct site *sites, size_t count);

#endif
