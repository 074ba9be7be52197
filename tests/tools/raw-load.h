/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAW_LOAD_H
#define RAW_LOAD_H

#include "volume.h"

void raw_load_start(const struct volume *volume, unsigned int barrier_permille);
void raw_load_start_scan(const struct volume *volume);
void raw_load_start_commits(const struct volume *volume);
void raw_load_stop(void);
void raw_load_print_totals(void);
void raw_read_image(const struct volume *volume, uint64_t *image);

#endif
