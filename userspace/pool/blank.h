/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Zeroing a volume's space on its members, which may take hours. Other commands may run
 * meanwhile, so the volume stays in the pool, marked so that nothing starts it.
 */
#ifndef ADAPTSTRIPE_POOL_BLANK_H
#define ADAPTSTRIPE_POOL_BLANK_H

#include "pool/scan.h"

/*
 * Takes a session on a volume that is not active, has all its members, and is recorded as
 * blanking. The session is closed and opened again; ->volume is NULL if that fails.
 * *@claim keeps other commands off the volume until the caller closes it.
 */
int blank_volume(struct session *session, int *claim);

#endif
