// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/macros.h"
#include "pool/segments.h"

bool segment_follows(const struct segment *a, const struct segment *b, uint64_t ahead)
{
	if (a->width != b->width || a->unit != b->unit)
		return false;
	for (size_t i = 0; i < a->width; i++)
		if (a->extents[i].member != b->extents[i].member ||
		    a->extents[i].offset + ahead != b->extents[i].offset)
			return false;
	return true;
}

const struct segment *segments_find(const struct pool_volume *volume, uint64_t *position)
{
	const struct segment *segment = volume->segments;

	for (; *position >= segment_bytes(segment); segment++)
		*position -= segment_bytes(segment);
	return segment;
}

void segments_join_last(struct pool_volume *volume)
{
	struct segment *last = &volume->segments[volume->segment_count - 1];

	if (volume->segment_count > 1 && segment_follows(last - 1, last, last[-1].share)) {
		last[-1].share += last->share;
		volume_drop_segment(volume);
	}
}

/* Appends one segment for the bytes of @from that begin at @start, and returns their number. */
static uint64_t append_piece(struct pool_volume *to, const struct segment *from, uint64_t start,
			     uint64_t bytes)
{
	uint64_t stripe = segment_stripe(from), row = start / stripe * from->unit;
	struct segment *piece;

	if (start % stripe || bytes < stripe) {
		piece = volume_add_segment(to, 1);
		piece->extents[0] = from->extents[start % stripe / from->unit];
		piece->extents[0].offset += row + start % from->unit;
		piece->share = MIN(bytes, from->unit - start % from->unit);
		piece->unit = greatest_common_divisor(from->unit, piece->share);
	} else {
		piece = volume_add_segment(to, from->width);
		for (size_t i = 0; i < from->width; i++)
			piece->extents[i] = (struct extent){
				from->extents[i].member, from->extents[i].offset + row
			};
		piece->share = bytes / stripe * from->unit;
		piece->unit = from->unit;
	}
	bytes = segment_bytes(piece);
	segments_join_last(to);
	return bytes;
}

void segments_append(struct pool_volume *to, const struct pool_volume *from, uint64_t start,
		     uint64_t end)
{
	uint64_t base = 0;

	for (const struct segment *segment = from->segments; start < end; segment++) {
		uint64_t limit = MIN(end, base + segment_bytes(segment));

		while (start < limit)
			start += append_piece(to, segment, start - base, limit - start);
		base += segment_bytes(segment);
	}
}

struct pool_volume *segments_copy(const struct pool_volume *layout)
{
	struct pool_volume *copy = pool_layout_new(layout);

	copy->is_swap = layout->is_swap;
	segments_append(copy, layout, 0, pool_volume_bytes(layout));
	return copy;
}
