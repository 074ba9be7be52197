/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PATTERN_H
#define PATTERN_H

#include <stdbool.h>
#include <stdint.h>

#define SECTOR		512
#define SECTOR_WORDS	(SECTOR / 8)

/*
 * A sector that describes itself: its first word says where it belongs and
 * which write made it, and the rest follows from that.  Version 0 is zeroes.
 */
static inline uint64_t pattern_head(uint32_t place, uint32_t version)
{
	return version ? (uint64_t)place << 32 | version : 0;
}

static inline void pattern_fill(uint64_t *words, uint32_t place, uint32_t version)
{
	uint64_t head = pattern_head(place, version), word = head;

	for (int i = 0; i < SECTOR_WORDS; i++, word += head * 0x2545f4914f6cdd1d)
		words[i] = word;
}

static inline uint32_t pattern_version(const uint64_t *words)
{
	return words[0];
}

static inline uint32_t pattern_place(const uint64_t *words)
{
	return words[0] >> 32;
}

static inline bool pattern_is(const uint64_t *words, uint32_t place, uint32_t version)
{
	uint64_t head = pattern_head(place, version), word = head, difference = 0;

	for (int i = 0; i < SECTOR_WORDS; i++, word += head * 0x2545f4914f6cdd1d)
		difference |= words[i] ^ word;
	return !difference;
}

#endif
