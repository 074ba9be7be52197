// SPDX-License-Identifier: GPL-2.0-only
#include "detector.h"

#define NO_RUN AS_RUNS

void as_detector_init(struct as_detector *detector)
{
	unsigned int i;

	memset(detector, 0, sizeof(*detector));
	for (i = 0; i < AS_RUNS; i++) {
		detector->buckets[i] = NO_RUN;
		detector->runs[i].newer = (i + 1) % AS_RUNS;
		detector->runs[i].older = (i + AS_RUNS - 1) % AS_RUNS;
	}
}

static u16 *bucket_of(struct as_detector *detector, u64 segment)
{
	return &detector->buckets[as_hash(segment, AS_RUNS_BITS)];
}

/* The link that leads to the run ending at @segment, or else to NO_RUN. */
static u16 *link_to(struct as_detector *detector, u64 segment)
{
	u16 *link = bucket_of(detector, segment);

	while (*link != NO_RUN && detector->runs[*link].segment != segment)
		link = &detector->runs[*link].same_hash;
	return link;
}

static struct as_run *find(struct as_detector *detector, u64 segment)
{
	u16 index = *link_to(detector, segment);

	return index == NO_RUN ? NULL : &detector->runs[index];
}

static void move_end(struct as_detector *detector, struct as_run *run,
		     u64 segment)
{
	u16 *bucket = bucket_of(detector, segment);

	if (run->segments)
		*link_to(detector, run->segment) = run->same_hash;
	run->segment = segment;
	run->same_hash = *bucket;
	*bucket = run - detector->runs;
}

static void make_newest(struct as_detector *detector, struct as_run *run)
{
	struct as_run *runs = detector->runs;
	u16 index = run - runs;

	if (index == detector->newest)
		return;
	runs[run->newer].older = run->older;
	runs[run->older].newer = run->newer;

	run->older = detector->newest;
	run->newer = runs[detector->newest].newer;
	runs[run->newer].older = index;
	runs[run->older].newer = index;
	detector->newest = index;
}

static struct as_run *start_run(struct as_detector *detector, u64 first, u64 last)
{
	struct as_run *run = &detector->runs[detector->runs[detector->newest].newer];

	move_end(detector, run, last);
	run->segments = last - first + 1;
	run->continued = false;
	run->missed = false;
	run->stride = 0;
	run->census = 0;
	run->request_sectors = 0;
	run->largest_sectors = 0;
	run->ahead = 0;
	run->deep_until = 0;
	return run;
}

/*
 * Notes a request for segments @first to @last and returns the run that it ends.
 * Noting the rest of the same request again changes nothing, and @grew is false.
 */
struct as_run *as_detector_note(struct as_detector *detector, u64 first,
				u64 last, bool *grew)
{
	struct as_run *run = find(detector, last);

	*grew = !run;
	if (!run) {
		run = find(detector, first);
		if (!run && first)
			run = find(detector, first - 1);

		if (run) {
			run->segments = as_min(run->segments + last - run->segment,
					       U32_MAX);
			run->continued = true;
			move_end(detector, run, last);
		} else {
			run = start_run(detector, first, last);
		}
	}
	make_newest(detector, run);
	return run;
}
