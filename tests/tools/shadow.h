/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHADOW_H
#define SHADOW_H

#include <stdbool.h>
#include <stdint.h>

void shadow_reset(uint32_t sectors);

uint32_t shadow_begin_write(uint32_t sector, uint32_t count, bool zeroes);
void shadow_end_write(uint32_t version, bool durable);
uint32_t shadow_begin_flush(void);
void shadow_end_flush(uint32_t ticket);
void shadow_begin_read(uint32_t sector, uint32_t count, uint32_t *floors);
void shadow_end_read(uint32_t sector, uint32_t count, const uint32_t *floors,
		     const uint64_t *data);

unsigned long shadow_settle(const uint64_t *image, bool after_cut);

#endif
