// SPDX-License-Identifier: GPL-2.0-only
#include "asatf.h"
#include "stride.h"

/* Beyond this, equal steps are more likely those from one stream to the next. */
#define LONGEST_STEP	(64 * AS_SECTORS_PER_MIB)

/* A stride that has not been heard of for so many requests has ended. */
#define PATIENCE	(4 * AS_STRIDES)

/* The window of a stride with gaps, in requests: at least for each member, and at most. */
#define STEPS_PER_MEMBER	8
#define MOST_STEPS		512

/* Reading through a gap this small is cheaper than another request. */
#define SMALL_GAP_SECTORS	(64 * AS_SECTORS_PER_KIB)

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

bool as_stride_is_dense(const struct as_stride *stride)
{
	return as_step_length(stride->step) <=
	       stride->sectors + as_min(stride->sectors, SMALL_GAP_SECTORS);
}

/* The requests to read ahead, to cover @span of the volume in at most @room of the cache. */
u64 as_stride_window(const struct as_stride *stride, u32 members, u64 span, u64 room)
{
	u32 each = as_step_length(stride->step);
	u64 steps = div_u64(span, each);

	if (!as_stride_is_dense(stride)) {
		steps = as_min(as_max(steps, STEPS_PER_MEMBER * members), MOST_STEPS);
		each = stride->sectors + AS_BLOCK_SECTORS;
	}
	if (stride->step < 0)
		steps = as_min(steps, div_u64(stride->end - stride->sectors, -stride->step));
	return as_min(steps, div_u64(room, each));
}
