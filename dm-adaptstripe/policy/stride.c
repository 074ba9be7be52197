// SPDX-License-Identifier: GPL-2.0-only
#include "asatf.h"
#include "stride.h"

/* Beyond this, equal steps are more likely those from one stream to the next. */
#define LONGEST_STEP	(64 * AS_SECTORS_PER_MIB)

/* A stride that has not been heard of for so many requests has ended. */
#define PATIENCE	(4 * AS_STRIDES)

/* Reads that were cached anyway are not noted, so a step may be missing. */
static u32 steps_to(const struct as_stride *stride, u64 end)
{
	if (end == stride->end + stride->step)
		return 1;
	return stride->steps && end == stride->end + 2 * (s64)stride->step ? 2 : 0;
}

/* The shortest step that leads from two earlier requests to @end, or 0. */
static int find_step(struct as_strides *strides, u64 end)
{
	int step = 0, nearest = 0;
	unsigned int i;

	for (i = 0; i < AS_STRIDES; i++) {
		u64 middle = strides->recent[i], first = 2 * middle - end;
		u64 distance = as_distance(middle, end);

		if (!distance || distance > LONGEST_STEP)
			continue;
		if (!nearest || distance < as_step_length(nearest))
			nearest = end - middle;
		if ((!step || distance < as_step_length(step)) && (u32)first &&
		    *as_ends_slot(&strides->ends, first) == (u32)first)
			step = end - middle;
	}
	/* The table forgets some requests, which would make two steps look like one. */
	return step && step / nearest > 0 && !(step % nearest) ? nearest : step;
}

/* The stride that goes on to @end or is there already.  *@oldest is the entry to reuse. */
static struct as_stride *find_stride(struct as_strides *strides, u64 end,
				     struct as_stride **oldest)
{
	struct as_stride *stride, *found = NULL;

	strides->count = 0;
	*oldest = strides->entries;
	for (stride = strides->entries; stride < strides->entries + AS_STRIDES; stride++) {
		u32 age = strides->clock - stride->used_at;

		if (!stride->step) {
			*oldest = stride;
			break;
		}
		if (age > strides->clock - (*oldest)->used_at)
			*oldest = stride;
		strides->count += stride->steps && age < PATIENCE;
		if ((stride->end == end || steps_to(stride, end)) &&
		    (!found || stride->steps > found->steps))
			found = stride;
	}
	return found;
}

/*
 * Three requests suggest a stride, and a fourth confirms it.  Returns the confirmed
 * stride that [@start, @end) belongs to, if any.
 */
struct as_stride *as_strides_note(struct as_strides *strides, u64 start, u64 end)
{
	struct as_stride *oldest, *stride = find_stride(strides, end, &oldest);
	int step;

	if (stride && stride->end == end)
		return stride->steps ? stride : NULL;

	if (stride) {
		stride->ahead -= as_min(stride->ahead, steps_to(stride, end));
		stride->steps += stride->steps < U32_MAX;
		stride->end = end;
		stride->sectors = end - start;
		stride->used_at = ++strides->clock;
		return stride;
	}
	if (*as_ends_slot(&strides->ends, end) == (u32)end)
		return NULL;

	step = find_step(strides, end);
	strides->recent[++strides->clock % AS_STRIDES] = end;
	*as_ends_slot(&strides->ends, end) = end;
	if (step)
		*oldest = (struct as_stride) { .end = end, .step = step, .used_at = strides->clock };
	return NULL;
}
