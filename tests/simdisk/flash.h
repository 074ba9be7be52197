/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_FLASH_H
#define SIMDISK_FLASH_H

#include <linux/types.h>

#define FLASH_DIES	32

struct flash_spec {
	u32 read_ns;		/* a die is busy for this long with a read */
	u32 write_mb_s;		/* of all dies together */
	u32 program_ns;		/* to make buffered data durable; 0 if capacitors see to that */
};

/* Times are nanoseconds on the monotonic clock. */
struct flash {
	const struct flash_spec *spec;
	u64 link_mb_s;
	u64 die_free[FLASH_DIES];
	u64 link_free;
	u64 buffer_free;
	u64 program_start, program_end;		/* of the latest cycle, which may lie ahead */
};

void flash_init(struct flash *flash, const struct flash_spec *spec, u64 link_mb_s);
u64 flash_read(struct flash *flash, u64 bytes, u64 ready);
u64 flash_write(struct flash *flash, u64 bytes, u64 ready);
u64 flash_program(struct flash *flash, u64 ready);

#endif
