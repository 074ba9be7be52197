// SPDX-License-Identifier: GPL-2.0-only
/*
 * Requests enter a window in the order of the trace and leave it when they
 * complete. Within it, each is issued when it is due, in any order.
 *
 * A request that has no parent and finds the window full is late, and all that
 * follow are put off by as much. That is the back pressure: a slow device
 * stretches the trace, and is not met by a burst of catching up afterwards.
 *
 * There is one thread, which sleeps in io_getevents(). It submits one request
 * at a time and looks for completions after each, so that a request which
 * completes at once is not charged for the submission of its neighbours.
 */
#include <errno.h>
#include <inttypes.h>
#include <libaio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "base/number.h"
#include "base/progress.h"
#include "trace/replay.h"

#define NEVER UINT64_MAX
/* Slots share read buffers when one each would take more than this. */
#define MAX_READ_BUFFERS (64 * MIB)

struct slot {
	struct iocb iocb;
	size_t request;
	uint64_t due_ns;	/* NEVER unless it is ready and waits only for its time */
	uint64_t issued_ns;
	bool blocked;		/* by its parent */
	char *read_buffer;
};

struct player {
	const struct trace *trace;
	const struct replay_step *steps;
	const struct blockdev *device;
	struct replay_result *result;

	io_context_t context;
	struct io_event *events;
	struct slot *slots;
	unsigned int window;
	char *buffers;		/* the data to write, then the read buffers */

	uint64_t origin_ns;	/* the start, plus all delay from back pressure */
	uint64_t *done_ns;	/* for each request; 0 until it completes */
	size_t admitted, completed;
};

/* Filling also faults the pages in. Noise keeps devices that compress honest. */
static void make_buffers(struct player *player, uint32_t longest)
{
	size_t page = sysconf(_SC_PAGESIZE), each = roundup(MAX(longest, 1), page);
	size_t count = MAX(1, MIN(player->window, MAX_READ_BUFFERS / each));
	unsigned short seed[3] = { 1, 2, 3 };
	uint32_t *words = must(aligned_alloc(page, (count + 1) * each));

	for (size_t i = 0; i < each / sizeof(*words); i++)
		words[i] = jrand48(seed);
	player->buffers = (char *)words;
	for (size_t offset = each; offset < (count + 1) * each; offset += page)
		player->buffers[offset] = 0;
	for (unsigned int i = 0; i < player->window; i++)
		player->slots[i].read_buffer = player->buffers + (1 + i % count) * each;
}

static void prepare(struct player *player, struct slot *slot)
{
	const struct trace_request *request = &player->trace->requests[slot->request];
	int fd = player->device->fd;

	if (request->op == TRACE_READ)
		io_prep_pread(&slot->iocb, fd, slot->read_buffer, request->length, request->offset);
	else if (request->op == TRACE_WRITE)
		io_prep_pwrite(&slot->iocb, fd, player->buffers, request->length, request->offset);
	else
		io_prep_fdsync(&slot->iocb, fd);
	slot->iocb.aio_rw_flags = request->fua ? RWF_DSYNC : 0;
	slot->iocb.data = slot;
}

/* Gives @slot, which became free at @now, the next request if there is one. */
static void admit(struct player *player, struct slot *slot, uint64_t now)
{
	const struct replay_step *step;
	uint64_t base;

	if (player->admitted == player->trace->count)
		return;
	slot->request = player->admitted++;
	prepare(player, slot);

	step = &player->steps[slot->request];
	base = step->parent == NO_PARENT ? player->origin_ns : player->done_ns[step->parent];
	slot->blocked = !base;
	slot->due_ns = base ? base + step->delay_ns : NEVER;
	if (slot->due_ns < now) {
		player->result->held_back++;
		if (step->parent == NO_PARENT)
			player->origin_ns += now - slot->due_ns;
		slot->due_ns = now;
	}
}

/* Unblocks the slots whose parents are done, and finds the one that is due first. */
static struct slot *next_due(struct player *player)
{
	struct slot *first = player->slots;

	for (struct slot *slot = first; slot < player->slots + player->window; slot++) {
		if (slot->blocked) {
			const struct replay_step *step = &player->steps[slot->request];

			if (!player->done_ns[step->parent])
				continue;
			slot->due_ns = player->done_ns[step->parent] + step->delay_ns;
			slot->blocked = false;
		}
		if (slot->due_ns < first->due_ns ||
		    (slot->due_ns == first->due_ns && slot->request < first->request))
			first = slot;
	}
	return first;
}

static int fail_request(const struct player *player, const struct slot *slot, long result)
{
	static const char *const names[TRACE_OPS] = { "read", "write", "flush" };
	const struct trace_request *request = &player->trace->requests[slot->request];

	return fail(EXIT_FAILED, "%s: the %s of line %u (%u bytes at %" PRIu64 ") failed: %s",
		    player->device->path, names[request->op], request->line, request->length,
		    request->offset, result < 0 ? strerror(-result) : "it was cut short");
}

static int issue(struct player *player, struct slot *slot)
{
	struct iocb *iocb = &slot->iocb;
	int r;

	slot->due_ns = NEVER;
	slot->issued_ns = clock_ns();
	r = io_submit(player->context, 1, &iocb);
	return r == 1 ? 0 : fail_request(player, slot, r);
}

/* Waits at most @wait_ns for a completion, and takes all that there are. */
static int reap(struct player *player, uint64_t wait_ns)
{
	struct timespec timeout = { wait_ns / NS_PER_SECOND, wait_ns % NS_PER_SECOND };
	int count = io_getevents(player->context, !!wait_ns, player->window, player->events,
				 wait_ns == NEVER ? NULL : &timeout);
	uint64_t now = count > 0 ? clock_ns() : 0;

	if (count < 0 && count != -EINTR)
		return fail(EXIT_FAILED, "cannot wait for I/O: %s", strerror(-count));

	for (int i = 0; i < count; i++) {
		struct slot *slot = player->events[i].data;

		if (player->events[i].res != player->trace->requests[slot->request].length)
			return fail_request(player, slot, player->events[i].res);
		player->result->response_ns[slot->request] = now - slot->issued_ns;
		player->done_ns[slot->request] = now;
		player->completed++;
		admit(player, slot, now);
	}
	return 0;
}

static int play(struct player *player)
{
	uint64_t start = clock_ns();
	struct progress progress;
	int r = 0;

	player->origin_ns = start;
	for (unsigned int i = 0; i < player->window; i++)
		admit(player, &player->slots[i], start);

	progress_start(&progress, "requests", player->trace->count);
	while (!r && player->completed < player->trace->count) {
		struct slot *slot = next_due(player);
		uint64_t now = clock_ns();
		uint64_t redraw = progress_update(&progress, player->completed, now);
		uint64_t wake = MIN(slot->due_ns, redraw);

		if (slot->due_ns <= now)
			r = issue(player, slot) ?: reap(player, 0);
		else
			r = reap(player, wake == NEVER ? NEVER : wake - now);
	}
	player->result->elapsed_ns = clock_ns() - start;
	progress_end(&progress);
	return r;
}

static int final_flush(const struct blockdev *device, struct replay_result *result)
{
	uint64_t start = clock_ns();

	if (fdatasync(device->fd))
		return fail(EXIT_FAILED, "%s: the final flush failed: %s", device->path,
			    strerror(errno));
	result->final_flush_ns = clock_ns() - start;
	return 0;
}

int replay_run(const struct trace *trace, const struct replay_step *steps,
	       const struct blockdev *device, unsigned int window, struct replay_result *result)
{
	struct player player = {
		.trace = trace, .steps = steps, .device = device, .result = result,
		.window = MIN(window, trace->count),
	};
	struct trace_totals totals;
	int r = io_setup(player.window, &player.context);

	*result = (struct replay_result){ 0 };
	if (r)
		return fail(EXIT_FAILED, "cannot set up asynchronous I/O: %s", strerror(-r));

	trace_sum(trace, &totals);
	result->response_ns = must(calloc(trace->count, sizeof(*result->response_ns)));
	player.done_ns = must(calloc(trace->count, sizeof(*player.done_ns)));
	player.events = must(calloc(player.window, sizeof(*player.events)));
	player.slots = must(calloc(player.window, sizeof(*player.slots)));
	make_buffers(&player, totals.longest);
	/* The default slack would let every timer fire 50 us late. */
	prctl(PR_SET_TIMERSLACK, 1UL);

	r = play(&player);
	if (!r && totals.requests[TRACE_WRITE])
		r = final_flush(device, result);

	/* This waits for what is in flight after a failure, so it comes before the frees. */
	io_destroy(player.context);
	free(player.buffers);
	free(player.slots);
	free(player.events);
	free(player.done_ns);
	return r;
}
