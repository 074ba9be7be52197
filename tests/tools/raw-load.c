// SPDX-License-Identifier: GPL-2.0-only
/*
 * Threads that use a volume with direct I/O and tell the shadow what they do.
 * They share a hot spot and a few sequential streams, so that their requests
 * meet each other, and meet what is being prefetched.
 */
#include <err.h>
#include <errno.h>
#include <libaio.h>
#include <linux/fs.h>
#include <linux/ioprio.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "pattern.h"
#include "raw-load.h"
#include "shadow.h"
#include "trial.h"

#define THREADS		6
#define STREAMS		3
#define MAX_SECTORS	640
#define MAX_UNITS	16	/* each is a bio, and those are what takes the time */
#define HOT_SECTORS	128
#define COMMIT_SECTORS	128
#define STREAM_SECTORS	2560	/* enough for a flush to prefer the members to a slow log */
#define SCAN_LEAD	1536	/* what a scan is prefetched by, in the smallest cache */
#define AGEING_US	8000	/* more than the shorter values of max_age_ms */

enum op { OP_READ, OP_WRITE, OP_FUA, OP_FLUSH, OP_DISCARD, OP_ZEROES, OPS };

static const char * const op_names[OPS] = {
	"reads", "writes", "fua_writes", "flushes", "discards", "write_zeroes",
};

struct worker {
	pthread_t thread;
	struct rng rng;
	io_context_t aio;
	uint64_t *buffer;
	uint32_t floors[MAX_SECTORS];
};

struct request {
	enum op op;
	uint32_t sector, count;
	uint64_t *data;
};

static struct worker workers[THREADS];
static const struct layout *layout;
static unsigned int barriers;		/* flushes and FUA writes in 1,000 requests */
static bool flooding;			/* with writes large enough to fill a buffer */
static bool committing;			/* only what a log can serve alone */
static bool scanning;			/* by one thread, while the others write just ahead */
static uint32_t max_sectors;
static int fd;

static atomic_uint hot_spot, scanned, streams[STREAMS];
static atomic_ulong completed[OPS];

static enum op draw_op(struct rng *rng)
{
	unsigned int percent = rng_below(rng, 100);

	if (rng_below(rng, 1000) < barriers)
		return rng_one_in(rng, 3) ? OP_FLUSH : OP_FUA;
	if (committing)
		return OP_WRITE;
	if (percent < 4)
		return percent < 2 ? OP_DISCARD : OP_ZEROES;
	return percent < 50 ? OP_WRITE : OP_READ;
}

static uint32_t draw_sector(struct rng *rng, enum op op, uint32_t count)
{
	unsigned int stream = rng_below(rng, STREAMS);

	/* A read just ahead of a scan would break its run. */
	if (scanning)
		return scanned + rng_below(rng, SCAN_LEAD) - (op == OP_READ ? 2 * SCAN_LEAD : 0);
	if (rng_one_in(rng, 300))
		hot_spot = rng_below(rng, layout->sectors);
	if (rng_one_in(rng, 100))
		streams[stream] = rng_below(rng, layout->sectors);

	switch (rng_below(rng, 3)) {
	case 0:
		return rng_below(rng, layout->sectors);
	case 1:
		return hot_spot + rng_below(rng, HOT_SECTORS);
	}
	/* One stream is written.  The others are read, and other requests land just ahead. */
	if (op == (stream ? OP_READ : OP_WRITE))
		return atomic_fetch_add(&streams[stream], count);
	return streams[stream] + rng_below(rng, HOT_SECTORS);
}

static uint32_t draw_count(struct rng *rng, uint32_t limit)
{
	return (1 + rng_below(rng, limit / layout->alignment)) * layout->alignment;
}

static struct request make_request(struct worker *worker, enum op op, uint32_t sector,
				   uint32_t count)
{
	uint32_t block = layout->alignment;
	struct request req = { op, sector % layout->sectors / block * block, count, worker->buffer };

	if (req.count > layout->sectors - req.sector)
		req.count = layout->sectors - req.sector;

	/* The buffer, too, is aligned to no more than a block. */
	req.data += rng_below(&worker->rng, 8 / block) * block * SECTOR_WORDS;
	return req;
}

static struct request draw_request(struct worker *worker, enum op op)
{
	struct rng *rng = &worker->rng;
	uint32_t limit = rng_one_in(rng, 4) ? 64 : 16, count;

	if (committing)
		limit = max_sectors < COMMIT_SECTORS ? max_sectors : COMMIT_SECTORS;
	else if (rng_one_in(rng, flooding && op == OP_WRITE ? 2 : 40))
		limit = max_sectors;
	count = draw_count(rng, limit);
	return make_request(worker, op, draw_sector(rng, op, count), count);
}

/* Asynchronously, because a synchronous O_DSYNC write also flushes, which would hide much. */
static ssize_t write_fua(struct worker *worker, void *data, size_t bytes, off_t offset)
{
	struct iocb iocb, *list = &iocb;
	struct io_event event;
	long result;

	io_prep_pwrite(&iocb, fd, data, bytes, offset);
	iocb.aio_rw_flags = RWF_DSYNC;
	result = io_submit(worker->aio, 1, &list);
	if (result == 1) {
		while (io_getevents(worker->aio, 1, 1, &event, NULL) != 1)
			;
		result = event.res;
	}
	errno = result < 0 ? -result : 0;
	return result;
}

static bool issue(struct worker *worker, const struct request *req)
{
	ssize_t bytes = req->count * SECTOR;
	off_t offset = (off_t)req->sector * SECTOR;
	uint64_t range[2] = { offset, bytes };

	switch (req->op) {
	case OP_READ:
		return pread(fd, req->data, bytes, offset) == bytes;
	case OP_WRITE:
		return pwrite(fd, req->data, bytes, offset) == bytes;
	case OP_FUA:
		return write_fua(worker, req->data, bytes, offset) == bytes;
	case OP_FLUSH:
		return !fdatasync(fd);
	default:
		return !ioctl(fd, req->op == OP_DISCARD ? BLKDISCARD : BLKZEROOUT, range);
	}
}

static bool perform(struct worker *worker, const struct request *req)
{
	if (!trial_succeeded(issue(worker, req), op_names[req->op]))
		return false;
	completed[req->op]++;
	return true;
}

static void run_request(struct worker *worker, const struct request *req)
{
	/* Discarded sectors of an emulated disk read as zeroes, so they must here too. */
	bool zeroes = req->op == OP_DISCARD || req->op == OP_ZEROES;
	uint32_t ticket, version;

	switch (req->op) {
	case OP_READ:
		shadow_begin_read(req->sector, req->count, worker->floors);
		if (perform(worker, req))
			shadow_end_read(req->sector, req->count, worker->floors, req->data);
		break;
	case OP_FLUSH:
		ticket = shadow_begin_flush();
		if (perform(worker, req))
			shadow_end_flush(ticket);
		break;
	default:
		version = shadow_begin_write(req->sector, req->count, zeroes);
		for (uint32_t i = 0; !zeroes && i < req->count; i++)
			pattern_fill(req->data + i * SECTOR_WORDS, req->sector + i, version);
		if (perform(worker, req))
			shadow_end_write(version, req->op == OP_FUA);
	}
	trial_step();
}

static void run_flush(struct worker *worker)
{
	run_request(worker, &(struct request) { .op = OP_FLUSH });
}

static void set_io_class(int class)
{
	if (syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, IOPRIO_PRIO_VALUE(class, 0)))
		err(2, "cannot set the I/O class");
}

/* The ways in which newer data may reach a member without passing the log. */
static const struct road {
	enum op op;
	bool is_large;
	bool is_idle;		/* goes past the buffer, like a write that finds no memory */
	bool ages;
} roads[] = {
	{ .op = OP_WRITE, .ages = true },
	{ .op = OP_WRITE, .is_idle = true },
	{ .op = OP_WRITE, .is_large = true },
	{ .op = OP_FUA, .is_large = true },
	{ .op = OP_DISCARD },
	{ .op = OP_ZEROES },
};

/* A stream overwrites much of the evidence of other requests, so only a flood has any. */
static uint32_t draw_large_count(struct rng *rng)
{
	if (flooding && max_sectors >= STREAM_SECTORS / 20)
		return STREAM_SECTORS / 2 + draw_count(rng, STREAM_SECTORS / 2);
	return draw_count(rng, max_sectors);
}

/* Commits some data, replaces it in part or whole by one of those roads, and flushes. */
static void outdate_a_record(struct worker *worker)
{
	struct rng *rng = &worker->rng;
	const struct road *road = &roads[rng_below(rng, COUNT_OF(roads))];
	struct request req = draw_request(worker, rng_one_in(rng, 2) ? OP_FUA : OP_WRITE);
	uint32_t count = road->is_large ? draw_large_count(rng) : draw_count(rng, 16);
	uint32_t shared = req.sector + rng_below(rng, req.count);
	uint32_t before = rng_below(rng, count - layout->alignment + 1);

	run_request(worker, &req);
	if (req.op == OP_WRITE)
		run_flush(worker);

	req = make_request(worker, road->op, shared > before ? shared - before : 0, count);
	if (road->is_idle)
		set_io_class(IOPRIO_CLASS_IDLE);
	run_request(worker, &req);
	if (road->is_idle)
		set_io_class(IOPRIO_CLASS_NONE);
	if (road->ages)
		usleep(AGEING_US);
	if (road->op != OP_FUA)
		run_flush(worker);
}

static void *work(void *argument)
{
	struct worker *worker = argument;

	while (!trial.stopping) {
		struct request req = draw_request(worker, draw_op(&worker->rng));

		run_request(worker, &req);
		if (trial.nr_logs && !committing && rng_below(&worker->rng, 1000) < barriers)
			outdate_a_record(worker);
	}
	return NULL;
}

static void *scan(void *argument)
{
	struct worker *worker = argument;

	while (!trial.stopping) {
		struct request req = make_request(worker, OP_READ, scanned,
						  draw_count(&worker->rng, max_sectors));

		run_request(worker, &req);
		scanned = req.sector + req.count;
	}
	return NULL;
}

static void start_workers(const struct volume *volume)
{
	layout = volume->layout;
	max_sectors = MAX_SECTORS;
	for (unsigned int i = 0; i < layout->nr_segments; i++)
		if (max_sectors > MAX_UNITS * layout->segments[i].unit)
			max_sectors = MAX_UNITS * layout->segments[i].unit;
	fd = volume_open(volume);
	trial.stopping = false;

	for (struct worker *worker = workers; worker < workers + THREADS; worker++) {
		if (!worker->buffer) {
			worker->buffer = trial_alloc((STREAM_SECTORS + 8) * SECTOR);
			if (io_setup(1, &worker->aio))
				errx(2, "cannot set up asynchronous I/O");
		}
		worker->rng = rng_split(&trial.rng);
		if (pthread_create(&worker->thread, NULL, scanning && worker == workers ? scan : work,
				   worker))
			errx(2, "cannot start a thread");
	}
}

void raw_load_start(const struct volume *volume, unsigned int barrier_permille)
{
	barriers = barrier_permille;
	flooding = rng_one_in(&trial.rng, trial.nr_logs ? 4 : 6);
	committing = false;
	scanning = false;
	start_workers(volume);
}

/* A load whose requests meet what has been prefetched for a long sequential read. */
void raw_load_start_scan(const struct volume *volume)
{
	barriers = 40;
	flooding = false;
	committing = false;
	scanning = true;
	scanned = 0;
	start_workers(volume);
}

/* A load that uses up a log as fast as it can. */
void raw_load_start_commits(const struct volume *volume)
{
	barriers = 600;
	committing = true;
	scanning = false;
	start_workers(volume);
}

void raw_load_stop(void)
{
	trial.stopping = true;
	for (struct worker *worker = workers; worker < workers + THREADS; worker++)
		pthread_join(worker->thread, NULL);
	close(fd);
}

void raw_load_print_totals(void)
{
	unsigned long sum = 0;

	for (enum op op = 0; op < OPS; op++)
		sum += completed[op];
	printf("operations=%lu", sum);
	for (enum op op = 0; op < OPS; op++)
		printf(" %s=%lu", op_names[op], completed[op]);
}

/* Reads the whole volume, and then flushes it. */
void raw_read_image(const struct volume *volume, uint64_t *image)
{
	ssize_t bytes = (ssize_t)volume->layout->sectors * SECTOR;
	int image_fd = volume_open(volume);

	trial_succeeded(pread(image_fd, image, bytes, 0) == bytes, "reading the volume");
	trial_succeeded(!fdatasync(image_fd), "flushing the volume");
	close(image_fd);
}
