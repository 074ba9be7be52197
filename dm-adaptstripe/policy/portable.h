/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The code in this directory decides and does no I/O.  It takes no lock,
 * allocates nothing and reads no clock, so the tests and the tool compile the
 * very files that the module runs.  This is all it needs from its host.
 */
#ifndef AS_PORTABLE_H
#define AS_PORTABLE_H

#ifdef __KERNEL__

#include <linux/bitops.h>
#include <linux/crc32.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/types.h>

static inline u32 as_crc32(const void *data, size_t bytes)
{
	return ~crc32_le(~0U, data, bytes);
}

#else

#include <endian.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <zlib.h>

#define u8	uint8_t
#define u16	uint16_t
#define u32	uint32_t
#define u64	uint64_t
#define s64	int64_t

#define U32_MAX	UINT32_MAX

#define cpu_to_le32	htole32
#define cpu_to_le64	htole64
#define le32_to_cpu	le32toh
#define le64_to_cpu	le64toh

static inline u32 as_crc32(const void *data, size_t bytes)
{
	return crc32(0, data, bytes);
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

#endif

static inline u64 as_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 as_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

/* Fibonacci hashing, since addresses often lie a power of two apart. */
static inline u32 as_hash(u64 x, unsigned int bits)
{
	return x * 0x9e3779b97f4a7c15ULL >> (64 - bits);
}

static inline u64 as_round_down(u64 x, u32 multiple)
{
	return div_u64(x, multiple) * multiple;
}

#endif
