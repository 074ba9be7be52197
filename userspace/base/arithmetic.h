/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_BASE_ARITHMETIC_H
#define ADAPTSTRIPE_BASE_ARITHMETIC_H

#include <stdint.h>

static inline uint64_t greatest_common_divisor(uint64_t a, uint64_t b)
{
	return b ? greatest_common_divisor(b, a % b) : a;
}

static inline uint64_t least_common_multiple(uint64_t a, uint64_t b)
{
	return a / greatest_common_divisor(a, b) * b;
}

static inline double between(double from, double to, double part)
{
	return from + (to - from) * part;
}

#endif
