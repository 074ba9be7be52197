// SPDX-License-Identifier: GPL-2.0-only
/*
 * An SSD, as arithmetic.  Each function books work that can begin at @ready,
 * and returns when it ends.  There is no garbage collection and no wear.
 */
#include <linux/minmax.h>
#include <linux/time64.h>

#include "flash.h"

void flash_init(struct flash *flash, const struct flash_spec *spec, u64 link_mb_s)
{
	*flash = (struct flash) { .spec = spec, .link_mb_s = link_mb_s };
}

static u64 occupy(u64 *free, u64 ready, u64 ns)
{
	*free = max(*free, ready) + ns;
	return *free;
}

/* The data is taken to be on whichever die comes free first. */
u64 flash_read(struct flash *flash, u64 bytes, u64 ready)
{
	u64 *die = flash->die_free;
	unsigned int i;

	for (i = 1; i < FLASH_DIES; i++)
		if (flash->die_free[i] < *die)
			die = &flash->die_free[i];
	return occupy(&flash->link_free, occupy(die, ready, flash->spec->read_ns),
		      bytes * NSEC_PER_USEC / flash->link_mb_s);
}

/* Into the buffer, which accepts data as fast as the dies take it out. */
u64 flash_write(struct flash *flash, u64 bytes, u64 ready)
{
	u64 mb_s = min_t(u64, flash->spec->write_mb_s, flash->link_mb_s);

	return occupy(&flash->buffer_free, ready, bytes * NSEC_PER_USEC / mb_s);
}

/* One cycle runs at a time, and serves everyone who was waiting when it began. */
u64 flash_program(struct flash *flash, u64 ready)
{
	if (ready > flash->program_start) {
		flash->program_start = max(flash->program_end, ready);
		flash->program_end = flash->program_start + flash->spec->program_ns;
	}
	return flash->program_end;
}
