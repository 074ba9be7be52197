// SPDX-License-Identifier: GPL-2.0-only
/*
 * What each sector of a volume may hold, when writes overlap in time.
 *
 * A logical clock ticks as each write begins and ends.  One write replaces
 * another only if it began after the other ended; otherwise either may win.
 * So a sector's floor is the latest beginning among its completed writes, and a
 * read may return any write that had not ended before the floor that it found.
 * After a power cut the same holds, with the floor of the durable writes.  A
 * write that failed never ends.
 *
 * With nothing in flight, the shadow settles on what the volume really holds
 * and forgets the history, so that an outcome, once seen, has to stay.
 */
#include <err.h>
#include <pthread.h>
#include <string.h>

#include "pattern.h"
#include "shadow.h"
#include "trial.h"

#define NOT_ENDED	UINT32_MAX

struct write {
	uint32_t sector, count;
	uint32_t begun, ended;
	bool zeroes;
	uint32_t nth_completed;		/* in writes[n], the index of the nth to end */
};

struct sector {
	uint32_t settled;		/* the version that it held at time 0 */
	uint32_t floor, durable_floor;

	/* Zeroes cannot say who wrote them. */
	uint32_t zeroes_in_flight, zeroes_ended;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct sector *sectors;
static uint32_t nr_sectors;
static uint32_t now;

/* writes[i] has version first_version + i.  No version is ever used twice. */
static struct write *writes;
static uint32_t first_version = 1, nr_writes, room;
static uint32_t nr_completed, nr_flushed;

static void forget_history(void)
{
	first_version += nr_writes;
	nr_writes = 0;
	nr_completed = 0;
	nr_flushed = 0;
	now = 0;
}

/* The volume is all zeroes, durably. */
void shadow_reset(uint32_t count)
{
	free(sectors);
	sectors = trial_alloc(count * sizeof(*sectors));
	nr_sectors = count;
	forget_history();
}

/* Returns the version to write. */
uint32_t shadow_begin_write(uint32_t sector, uint32_t count, bool zeroes)
{
	uint32_t version;

	pthread_mutex_lock(&lock);
	if (nr_writes == room) {
		room = 2 * room + 1024;
		writes = reallocarray(writes, room, sizeof(*writes));
		if (!writes)
			err(2, "cannot remember %u writes", room);
	}
	version = first_version + nr_writes;
	writes[nr_writes++] = (struct write) {
		.sector = sector, .count = count, .zeroes = zeroes,
		.begun = ++now, .ended = NOT_ENDED,
	};
	for (uint32_t i = 0; zeroes && i < count; i++)
		sectors[sector + i].zeroes_in_flight++;
	pthread_mutex_unlock(&lock);
	return version;
}

static void make_durable(const struct write *write)
{
	struct sector *s = sectors + write->sector;

	for (uint32_t i = 0; i < write->count; i++, s++)
		if (s->durable_floor < write->begun)
			s->durable_floor = write->begun;
}

void shadow_end_write(uint32_t version, bool durable)
{
	struct write *write;
	struct sector *s;

	pthread_mutex_lock(&lock);
	write = &writes[version - first_version];
	write->ended = ++now;
	writes[nr_completed++].nth_completed = version - first_version;

	s = sectors + write->sector;
	for (uint32_t i = 0; i < write->count; i++, s++) {
		if (s->floor < write->begun)
			s->floor = write->begun;
		if (write->zeroes) {
			s->zeroes_in_flight--;
			s->zeroes_ended = write->ended;
		}
	}
	if (durable)
		make_durable(write);
	pthread_mutex_unlock(&lock);
}

uint32_t shadow_begin_flush(void)
{
	uint32_t ticket;

	pthread_mutex_lock(&lock);
	ticket = nr_completed;
	pthread_mutex_unlock(&lock);
	return ticket;
}

void shadow_end_flush(uint32_t ticket)
{
	pthread_mutex_lock(&lock);
	while (nr_flushed < ticket)
		make_durable(&writes[writes[nr_flushed++].nth_completed]);
	pthread_mutex_unlock(&lock);
}

void shadow_begin_read(uint32_t sector, uint32_t count, uint32_t *floors)
{
	pthread_mutex_lock(&lock);
	for (uint32_t i = 0; i < count; i++)
		floors[i] = sectors[sector + i].floor;
	pthread_mutex_unlock(&lock);
}

static bool covers(const struct write *write, uint32_t sector)
{
	return sector - write->sector < write->count;
}

static bool allowed(uint32_t sector, uint32_t version, uint32_t floor)
{
	const struct sector *s = &sectors[sector];
	uint32_t i = version - first_version;

	if (version == s->settled && !floor)
		return true;
	if (!version)
		return s->zeroes_in_flight || s->zeroes_ended > floor;
	return i < nr_writes && covers(&writes[i], sector) && writes[i].ended > floor;
}

static void note_history(uint32_t sector)
{
	uint32_t first = nr_writes, found = 0;

	while (first && found < 4)
		found += covers(&writes[--first], sector);
	for (const struct write *write = writes + first; write < writes + nr_writes; write++)
		if (covers(write, sector))
			trial_note("version %td%s went to %u+%u from time %u to %d",
				   first_version + (write - writes),
				   write->zeroes ? " (zeroes)" : "", write->sector, write->count,
				   write->begun, (int)write->ended);
}

static void check_sector(uint32_t sector, uint32_t floor, const uint64_t *data, const char *when)
{
	uint32_t version = pattern_version(data);

	if (!pattern_is(data, sector, version))
		trial_fail("%s, sector %u has foreign data, which starts like version %u of sector %u",
			   when, sector, version, pattern_place(data));
	if (!allowed(sector, version, floor)) {
		note_history(sector);
		trial_fail("%s, sector %u is stale: version %u; it had %u at time 0, and its floor is time %u",
			   when, sector, version, sectors[sector].settled, floor);
	}
}

void shadow_end_read(uint32_t sector, uint32_t count, const uint32_t *floors,
		     const uint64_t *data)
{
	pthread_mutex_lock(&lock);
	for (uint32_t i = 0; i < count; i++)
		check_sector(sector + i, floors[i], data + i * SECTOR_WORDS, "in a read");
	pthread_mutex_unlock(&lock);
}

/*
 * Checks an image of the whole volume, which must be durable.  Returns how many
 * sectors a cut has, within its rights, set back.
 */
unsigned long shadow_settle(const uint64_t *image, bool after_cut)
{
	unsigned long set_back = 0;

	for (uint32_t i = 0; i < nr_sectors; i++, image += SECTOR_WORDS) {
		struct sector *s = &sectors[i];

		if (after_cut)
			check_sector(i, s->durable_floor, image, "after the cut");
		else
			check_sector(i, s->floor, image, "at rest");
		set_back += !allowed(i, pattern_version(image), s->floor);
		*s = (struct sector) { .settled = pattern_version(image) };
	}
	forget_history();
	return set_back;
}
