/* SPDX-License-Identifier: GPL-2.0-only */
/* Stopping volumes, for other commands. */
#ifndef ADAPTSTRIPE_COMMANDS_UNMAP_H
#define ADAPTSTRIPE_COMMANDS_UNMAP_H

#include "device/volume.h"

/* As `deactivate` does, for a pool or a POOL/VOLUME. It scans, so no scan may be open. */
int unmap_deactivate(const char *path, bool dry_run);

/* Writes out the buffer, and after a failure says what is left. */
int unmap_drain(const struct volume *volume);

#endif
