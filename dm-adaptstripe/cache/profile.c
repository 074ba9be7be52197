// SPDX-License-Identifier: GPL-2.0-only
/*
 * The target gets a request in pieces.  Device-mapper brings back what is left
 * of a bio after each cut, and a request that is too large for one bio comes as
 * several.  Both come from one task in a row, so each CPU remembers the request
 * that it saw last and puts it together again.
 */
#include <linux/percpu.h>
#include <linux/sched.h>

#include "cache/profile.h"

/* A bio this large may have been ended for lack of vectors. */
#define FULL_BIO_SECTORS	(BIO_MAX_VECS * PAGE_SECTORS)

/* Flights that are tried before one is shared with another request. */
#define PROBES			8

struct as_profile_cpu {
	struct as_profile_counts counts;

	/* The last request, as far as it has come. */
	pid_t task;
	int direction;
	sector_t start, piece, end;
	bool may_go_on;
	unsigned int flight;
	unsigned int open;	/* requests, when its last piece came */
};

static bool profile_is_remainder(struct as_profile_cpu *last, struct bio *bio)
{
	return bio_end_sector(bio) == last->end && bio->bi_iter.bi_sector > last->piece;
}

/* What comes after a completion is the caller's next request instead. */
static bool profile_is_next_bio(struct as_profile *profile, struct as_profile_cpu *last,
				struct bio *bio)
{
	return last->may_go_on && bio->bi_iter.bi_sector == last->end &&
	       atomic_read(&profile->gauge.open) >= last->open;
}

static void profile_start_request(struct as_profile *profile, struct as_profile_cpu *last,
				  struct bio *bio)
{
	unsigned int probes = PROBES;

	while (--probes && atomic_read(&profile->flights[last->flight].pieces))
		last->flight = (last->flight + 1) % AS_FLIGHTS;

	last->task = current->pid;
	last->direction = bio_data_dir(bio);
	last->start = bio->bi_iter.bi_sector;
	last->counts.sequential += as_ends_note(&profile->ends, last->start, bio_end_sector(bio));
}

/* Counts the request as it stands, or with a @change of -1 takes that back. */
static void profile_count_shape(struct as_profile_cpu *last, int change)
{
	sector_t sectors = last->end - last->start;
	u64 *count = &last->counts.sizes[last->direction][as_size_class(sectors)];

	/* The counts may have been cleared in between. */
	if (change < 0 && !*count)
		return;
	*count += change;
	if (as_is_aligned(last->start, sectors) && (change > 0 || last->counts.aligned))
		last->counts.aligned += change;
}

static void profile_end_request_at(struct as_profile_cpu *last, struct bio *bio)
{
	last->end = bio_end_sector(bio);
	last->may_go_on = bio_sectors(bio) >= FULL_BIO_SECTORS;
	profile_count_shape(last, 1);
}

struct as_flight *as_profile_begin(struct as_profile *profile, struct bio *bio)
{
	struct as_profile_cpu *last = get_cpu_ptr(profile->cpus);
	bool is_new = last->task != current->pid || last->direction != bio_data_dir(bio);
	struct as_flight *flight;

	if (!is_new && profile_is_next_bio(profile, last, bio)) {
		profile_count_shape(last, -1);
		as_ends_note(&profile->ends, 0, bio_end_sector(bio));
		profile_end_request_at(last, bio);
	} else if (is_new || !profile_is_remainder(last, bio)) {
		is_new = true;
		profile_start_request(profile, last, bio);
		profile_end_request_at(last, bio);
	}
	last->piece = bio->bi_iter.bi_sector;

	flight = &profile->flights[last->flight];
	if (atomic_inc_return(&flight->pieces) == 1) {
		flight->start_ns = ktime_get_ns();
		last->open = as_gauge_open(&profile->gauge, flight->start_ns);
	} else {
		last->open = atomic_read(&profile->gauge.open);
	}
	if (is_new) {
		last->counts.depth_sum += last->open;
		last->counts.depth_squares += last->open * last->open;
	}
	put_cpu_ptr(profile->cpus);
	return flight;
}

/* For any context. */
void as_profile_end(struct as_profile *profile, struct as_flight *flight)
{
	u64 now_ns, start_ns = flight->start_ns;

	if (!atomic_dec_and_test(&flight->pieces))
		return;
	now_ns = ktime_get_ns();
	this_cpu_add(profile->cpus->counts.response_ns, now_ns - start_ns);
	as_gauge_close(&profile->gauge, now_ns);
}

void as_profile_disk(struct as_profile *profile, struct bio *bio)
{
	int direction = bio_data_dir(bio);

	this_cpu_inc(profile->cpus->counts.disk_sizes[direction][as_size_class(bio_sectors(bio))]);
	this_cpu_add(profile->cpus->counts.disk_bytes[direction], bio->bi_iter.bi_size);
}

void as_profile_read(const struct as_profile *profile, struct as_profile_counts *sum)
{
	unsigned int i;
	int cpu;

	memset(sum, 0, sizeof(*sum));
	for_each_possible_cpu(cpu) {
		const u64 *counts = (u64 *)&per_cpu_ptr(profile->cpus, cpu)->counts;

		for (i = 0; i < sizeof(*sum) / sizeof(u64); i++)
			((u64 *)sum)[i] += counts[i];
	}
}

void as_profile_clear(struct as_profile *profile)
{
	int cpu;

	for_each_possible_cpu(cpu)
		memset(&per_cpu_ptr(profile->cpus, cpu)->counts, 0,
		       sizeof(struct as_profile_counts));
	profile->cleared_ns = ktime_get_ns();
	profile->cleared_busy_ns = as_gauge_read(&profile->gauge, 0);
	profile->cleared_sync_ns = as_gauge_read(&profile->syncs, 0);
}

int as_profile_init(struct as_profile *profile)
{
	int cpu;

	profile->cpus = alloc_percpu(struct as_profile_cpu);
	if (!profile->cpus)
		return -ENOMEM;
	/* Apart, so that CPUs seldom share a flight's cache line. */
	for_each_possible_cpu(cpu)
		per_cpu_ptr(profile->cpus, cpu)->flight = cpu * AS_FLIGHTS / nr_cpu_ids;
	profile->cleared_ns = ktime_get_ns();
	return 0;
}

/* Also takes a profile that is zeroed. */
void as_profile_exit(struct as_profile *profile)
{
	free_percpu(profile->cpus);
}
