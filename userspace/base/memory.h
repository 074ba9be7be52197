/* SPDX-License-Identifier: GPL-2.0-only */
/* How much memory the machine has, and how much of it is left for this process. */
#ifndef ADAPTSTRIPE_BASE_MEMORY_H
#define ADAPTSTRIPE_BASE_MEMORY_H

#include <stdint.h>

uint64_t memory_ram_mib(void);

/* How many more bytes this process can expect to get. */
uint64_t memory_available(void);

#endif
