// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch.h"

/* From the paper: fetch twice the run so far, and 256 KiB at most. */
#define RUN_FACTOR		2
#define CONDITIONAL_MAX_SECTORS	(256 * AS_SECTORS_PER_KIB)

/* One large request comes as a run of bios, so it takes this many to prove a stream. */
#define PROVING_REQUESTS	32

/* Reading on after a miss may add this part to the time of its access. */
#define AROUND_PART		8

/* A region is so many times that reach, which is what a disk reads in one access time. */
#define REGION_REACHES		8

/* With so few streams, the page cache's read-ahead alone keeps the disks streaming. */
#define FEW_STREAMS		2

/*
 * A guess is trusted for its first LEDGER_GRACE blocks, and after that while
 * enough of its blocks are used.
 */
#define LEDGER_GRACE		(4 * AS_BLOCKS_PER_MIB)
#define LEDGER_MEMORY		(128 * AS_BLOCKS_PER_MIB)

/* While short runs do not pay, one in this many is followed all the same. */
#define RUN_PROBE		64

/* A stride this long has earned its window, whatever the short ones have done. */
#define PROVING_STEPS		32

/*
 * One block in this many must be used.  It follows from what a guess costs:
 * AHEAD and the strides a seek, AFTER only its transfer, and BEFORE a turn
 * of the platter.  An idle disk's time is cheap, and a hit saves a whole access.
 */
static const u32 break_even[AS_GUESSES][2] = {
	/*		   busy, idle */
	[AS_GUESS_AHEAD] = { 4, 4 },
	[AS_GUESS_AFTER] = { 16, 64 },
	[AS_GUESS_BEFORE] = { 0, 32 },
	[AS_GUESS_STRIDE] = { 3, 4 },
	[AS_GUESS_BEHIND] = { 3, 4 },
};

void as_ledger_fetched(struct as_ledger *ledger, u32 blocks)
{
	ledger->fetched_blocks += blocks;
	if (ledger->fetched_blocks > LEDGER_MEMORY) {
		ledger->fetched_blocks /= 2;
		ledger->used_blocks /= 2;
	}
}

void as_ledger_used(struct as_ledger *ledger, u32 blocks)
{
	ledger->used_blocks = as_min(ledger->used_blocks + blocks, LEDGER_MEMORY);
}

static bool pays(const struct as_prefetcher *prefetcher, enum as_guess guess,
		 const struct as_reference *ref)
{
	const struct as_ledger *ledger = &prefetcher->ledgers[guess];
	u32 one_in = break_even[guess][ref->disk_idle];

	return one_in && ledger->used_blocks * one_in + LEDGER_GRACE >= ledger->fetched_blocks;
}

void as_prefetch_init(struct as_prefetcher *prefetcher)
{
	memset(prefetcher, 0, sizeof(*prefetcher));
	as_streams_init(&prefetcher->streams);
}

struct as_run *as_prefetch_note(struct as_prefetcher *prefetcher,
				const struct as_settings *settings,
				const struct as_reference *ref)
{
	struct as_run *run = as_streams_note(&prefetcher->streams, settings, ref->start, ref->end);
	struct as_stride *stride = NULL;

	if (settings->prefetch == AS_PREFETCH_AUTO && !run->continued &&
	    !as_prefetch_bypasses(settings, run))
		stride = as_strides_note(&prefetcher->strides, ref->start, ref->end);
	run->stride = stride ? 1 + stride - prefetcher->strides.entries : 0;
	run->missed |= ref->missed;
	return run;
}

/* What each stride would get if the cache were divided among them and the streams. */
static u64 stride_share(const struct as_prefetcher *prefetcher, const struct as_settings *settings)
{
	u32 count = as_streams_count(&prefetcher->streams) + prefetcher->strides.count;

	return div_u64(as_cache_sectors(settings), as_max(count, 1));
}

/* What a scan has read goes to the cold end of the cache. */
bool as_prefetch_is_scan(const struct as_prefetcher *prefetcher,
			 const struct as_settings *settings, const struct as_run *run)
{
	const struct as_stride *stride;

	if (!run->stride)
		return as_streams_is_scan(&prefetcher->streams, settings, run);
	stride = &prefetcher->strides.entries[run->stride - 1];
	return as_is_scan((u64)stride->steps * stride->sectors, stride_share(prefetcher, settings));
}

/* A miss this large goes from the disk straight to the caller's pages. */
bool as_prefetch_bypasses(const struct as_settings *settings,
			  const struct as_run *run)
{
	return settings->bypass_kib &&
	       run->request_sectors >= settings->bypass_kib * AS_SECTORS_PER_KIB;
}

static u64 window_for(const struct as_settings *settings, const struct as_run *run,
		      u64 default_max)
{
	u64 max = settings->prefetch_max_kib * AS_SECTORS_PER_KIB;

	if (run->segments < settings->prefetch_trigger)
		return 0;
	return as_min(RUN_FACTOR * as_run_sectors(settings, run), max ?: default_max);
}

static struct as_span span_after(const struct as_reference *ref, u64 sectors)
{
	return (struct as_span) { ref->end, ref->end + sectors };
}

/* A long run has earned its window, whatever the short ones have done. */
static bool may_follow(struct as_prefetcher *prefetcher, const struct as_settings *settings,
		       const struct as_run *run, const struct as_reference *ref)
{
	u64 sectors = as_run_sectors(settings, run);

	if (pays(prefetcher, AS_GUESS_AHEAD, ref))
		return true;
	if (sectors < AS_STREAM_SECTORS)
		return ++prefetcher->runs_declined % RUN_PROBE == 0;
	return sectors >= (u64)PROVING_REQUESTS * run->largest_sectors;
}

/* Tops the window up when half of it is used, so that reads stay large. */
static struct as_span span_ahead(struct as_prefetcher *prefetcher,
				 const struct as_settings *settings,
				 const struct as_layout *layout,
				 struct as_run *run, const struct as_reference *ref)
{
	u64 window = window_for(settings, run, as_window_sectors(layout, AS_WINDOW_PER_MEMBER));
	struct as_span span = { };

	window = as_min(window, as_streams_share(&prefetcher->streams, settings) / 4 * 3);
	if (run->ahead - ref->end >= window / 2 || !may_follow(prefetcher, settings, run, ref))
		return span;

	span = (struct as_span) { run->ahead, ref->end + window };
	if (window >= 4ULL * layout->unit)
		span.end = as_round_down(span.end, layout->unit);
	run->ahead = span.end;
	return span;
}

static void plan_stride(struct as_prefetcher *prefetcher, const struct as_settings *settings,
			const struct as_layout *layout, const struct as_run *run,
			const struct as_reference *ref, struct as_plan *plan)
{
	struct as_stride *stride = &prefetcher->strides.entries[run->stride - 1];
	enum as_guess guess = stride->step < 0 ? AS_GUESS_BEHIND : AS_GUESS_STRIDE;
	u64 widest = as_window_sectors(layout, AS_WINDOW_PER_MEMBER);
	u64 max = settings->prefetch_max_kib * AS_SECTORS_PER_KIB;
	u64 room = as_min(stride_share(prefetcher, settings) / 4 * 3, max ?: widest);
	u32 window = as_min(as_stride_window(stride, layout->members, widest, room),
			    RUN_FACTOR * (stride->steps + 1ULL));
	struct as_span *span = &plan->spans[guess], last;

	if (run->missed)
		stride->ahead = 0;
	if (2 * stride->ahead >= window)
		return;
	if (!pays(prefetcher, guess, ref) && stride->steps < PROVING_STEPS &&
	    ++prefetcher->runs_declined % RUN_PROBE)
		return;

	span->end = stride->end + (stride->ahead + 1LL) * stride->step;
	span->start = span->end - stride->sectors;
	plan->step = stride->step;
	plan->repeats = window - stride->ahead - 1;
	stride->ahead = window;
	if (!as_stride_is_dense(stride))
		return;

	last = as_plan_span(plan, guess, plan->repeats);
	*span = (struct as_span) { as_min(span->start, last.start), as_max(span->end, last.end) };
	plan->repeats = 0;
}

/* Not so much that a few guesses push everything else out, or hold the arm up. */
static u32 reach_for(const struct as_settings *settings, const struct as_reference *ref)
{
	u32 reach = as_min(settings->around_kib * AS_SECTORS_PER_KIB,
			   ref->seek_sectors / AROUND_PART);

	return as_min(reach, as_cache_sectors(settings) / 64);
}

/* What a guess reads beside the request [@start, @end). */
static struct as_span span_around(enum as_guess guess, u64 start, u64 end, u32 reach)
{
	if (guess == AS_GUESS_AFTER)
		return (struct as_span) { end, end + reach };
	return (struct as_span) { start - as_min(start, reach / 2), start };
}

static struct as_ghost *ghost_in(struct as_prefetcher *prefetcher, u64 region)
{
	return &prefetcher->ghosts[as_hash(region, AS_GHOST_BITS)];
}

/* If a declined guess would have covered @sector, credits it with @blocks. */
static bool credit_ghost(struct as_prefetcher *prefetcher, u64 sector, u32 blocks, u32 reach)
{
	u64 here = div_u64(sector, reach), region;
	enum as_guess guess;

	for (region = here - !!here; region <= here + 1; region++) {
		const struct as_ghost *ghost = ghost_in(prefetcher, region);
		u64 end = sector + (int)(ghost->end - (u32)sector);

		for (guess = AS_GUESS_AFTER; guess <= AS_GUESS_BEFORE; guess++) {
			struct as_span span = span_around(guess, end - ghost->sectors, end, reach);

			if ((ghost->guesses & 1U << guess) &&
			    span.start <= sector && sector < span.end) {
				as_ledger_used(&prefetcher->ledgers[guess], blocks);
				return true;
			}
		}
	}
	return false;
}

static void plan_around(struct as_prefetcher *prefetcher,
			const struct as_settings *settings, struct as_run *run,
			const struct as_reference *ref, struct as_plan *plan)
{
	u32 reach = reach_for(settings, ref);
	struct as_ghost ghost = { .end = ref->end };
	enum as_guess guess, last = run->continued ? AS_GUESS_AFTER : AS_GUESS_BEFORE;
	bool foreseen;
	u64 start;

	if (!reach || as_prefetch_bypasses(settings, run))
		return;
	ghost.sectors = as_min(as_min(run->request_sectors, AS_STREAM_SECTORS), ref->end);
	start = ref->end - ghost.sectors;
	foreseen = credit_ghost(prefetcher, start, as_block_of(as_min(ghost.sectors, reach) + 7),
				reach);

	for (guess = AS_GUESS_AFTER; guess <= last; guess++) {
		struct as_span span = span_around(guess, start, ref->end, reach);

		if (pays(prefetcher, guess, ref)) {
			plan->spans[guess] = span;
			run->ahead = as_max(run->ahead, span.end);
		} else if (!foreseen) {
			as_ledger_fetched(&prefetcher->ledgers[guess],
					  as_block_of(span.end - span.start));
			ghost.guesses |= 1U << guess;
		}
	}
	if (ghost.guesses)
		*ghost_in(prefetcher, div_u64(ref->end, reach)) = ghost;
}

static void plan_region(struct as_prefetcher *prefetcher, const struct as_settings *settings,
			const struct as_layout *layout, const struct as_run *run,
			const struct as_reference *ref, struct as_plan *plan)
{
	u32 sectors = REGION_REACHES * reach_for(settings, ref);
	struct as_visit visit = { .missed = run->missed, .continues_run = run->continued };

	/* On a single arm it would hold up the next miss. */
	if (layout->members == 1 || sectors < 2ULL * layout->unit)
		return;
	if ((run->missed && !ref->disk_idle && !ref->disk_has_time) ||
	    as_prefetch_bypasses(settings, run))
		return;

	visit.kept = div_u64(as_cache_sectors(settings) / 2, sectors);
	visit.region = div_u64(ref->end - 1, sectors);
	if (visit.kept >= REGION_REACHES && as_regions_visit(&prefetcher->regions, visit))
		plan->spans[AS_GUESS_REGION] =
			(struct as_span) { visit.region * sectors, (visit.region + 1) * sectors };
}

static void plan_auto(struct as_prefetcher *prefetcher, const struct as_settings *settings,
		      const struct as_layout *layout, struct as_run *run,
		      const struct as_reference *ref, struct as_plan *plan)
{
	if (ref->is_readahead && as_prefetch_bypasses(settings, run) &&
	    as_streams_count(&prefetcher->streams) <= FEW_STREAMS)
		return;
	if (run->stride) {
		plan_stride(prefetcher, settings, layout, run, ref, plan);
		return;
	}
	if (run->missed || run->ahead < ref->end)
		run->ahead = ref->end;
	if (as_run_sectors(settings, run) < AS_STREAM_SECTORS) {
		if (run->missed)
			plan_around(prefetcher, settings, run, ref, plan);
		if (run->missed || ref->used_region)
			plan_region(prefetcher, settings, layout, run, ref, plan);
	}
	if (run->continued) {
		plan->spans[AS_GUESS_AHEAD] = span_ahead(prefetcher, settings, layout, run, ref);
		plan->is_for_scan = as_streams_is_scan(&prefetcher->streams, settings, run);
	}
}

/* The paper's schemes act on misses only. */
static void plan_on_miss(const struct as_settings *settings, const struct as_run *run,
			 const struct as_reference *ref, struct as_plan *plan)
{
	u32 unit = settings->fetch_unit_kib * AS_SECTORS_PER_KIB;

	switch (settings->prefetch) {
	case AS_PREFETCH_READAHEAD:
		plan->spans[AS_GUESS_AFTER] =
			span_after(ref, settings->readahead_kib * AS_SECTORS_PER_KIB);
		break;
	case AS_PREFETCH_FETCH_UNIT:
		plan->spans[AS_GUESS_AFTER] =
			(struct as_span) { ref->end, as_round_down(ref->end + unit - 1, unit) };
		plan->spans[AS_GUESS_BEFORE] =
			(struct as_span) { as_round_down(ref->start, unit), ref->start };
		break;
	case AS_PREFETCH_CONDITIONAL:
		plan->spans[AS_GUESS_AHEAD] =
			span_after(ref, window_for(settings, run, CONDITIONAL_MAX_SECTORS));
		break;
	}
}

struct as_plan as_prefetch_plan(struct as_prefetcher *prefetcher,
				const struct as_settings *settings,
				const struct as_layout *layout,
				struct as_run *run, const struct as_reference *ref)
{
	struct as_plan plan = { };

	if (settings->prefetch == AS_PREFETCH_AUTO)
		plan_auto(prefetcher, settings, layout, run, ref, &plan);
	else if (run->missed)
		plan_on_miss(settings, run, ref, &plan);
	run->missed = false;
	return plan;
}
