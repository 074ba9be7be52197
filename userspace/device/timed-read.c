// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "device/timed-read.h"

/* A child locks the byte at a device's number while it reads that device. */
#define READING_FILE "/run/adaptstripe.reading"

/* When no job has begun for this long, one more child takes up the rest. */
#define TICK_MS 100

/* The child of a command that was just killed needs a moment to end. */
#define MARK_TRIES 20
#define MARK_PAUSE_SECONDS 0.01

enum outcome { PENDING, ANSWERED, SKIPPED };

/* Shared with the children. The jobs' data follows the slots. */
struct board {
	atomic_size_t next;
	struct slot {
		_Atomic uint64_t begun_ns;
		atomic_int outcome;
	} slots[];
};

struct crew {
	struct timed_read *jobs;
	size_t count, bytes;
	void (*work)(void *data);
	struct board *board;
	int bell;
	pid_t *children;
	size_t child_count;
};

static void *shared_data(const struct crew *crew, size_t index)
{
	return (void *)&crew->board->slots[crew->count] + index * crew->bytes;
}

static struct flock mark_of(dev_t dev, short type)
{
	return (struct flock){ .l_type = type, .l_start = dev, .l_len = 1 };
}

bool timed_read_is_stuck(dev_t dev)
{
	int fd = open(READING_FILE, O_RDONLY | O_CLOEXEC);
	bool stuck = fd >= 0;

	for (int try = 0; stuck && try < MARK_TRIES; try++) {
		struct flock mark = mark_of(dev, F_WRLCK);

		stuck = !fcntl(fd, F_OFD_GETLK, &mark) && mark.l_type != F_UNLCK;
		if (stuck)
			clock_sleep(MARK_PAUSE_SECONDS);
	}
	if (fd >= 0)
		close(fd);
	return stuck;
}

static enum outcome run_one(const struct crew *crew, size_t index, int marks)
{
	const struct timed_read *job = &crew->jobs[index];
	struct flock mark = mark_of(job->dev, F_RDLCK);

	if (timed_read_is_stuck(job->dev))
		return SKIPPED;
	fcntl(marks, F_OFD_SETLK, &mark);
	crew->work(job->data);
	mark.l_type = F_UNLCK;
	fcntl(marks, F_OFD_SETLK, &mark);
	memcpy(shared_data(crew, index), job->data, crew->bytes);
	return ANSWERED;
}

/* A child that is left behind must hold no lock, no pipe and no mount of its parent's. */
static void be_child(const struct crew *crew)
{
	size_t index;
	int marks;

	if (dup2(crew->bell, 0) < 0 || chdir("/"))
		_exit(EXIT_FAILED);
	closefrom(1);
	marks = open(READING_FILE, O_RDONLY | O_CREAT, 0600);

	while ((index = crew->board->next++) < crew->count) {
		crew->board->slots[index].begun_ns = clock_ns();
		crew->board->slots[index].outcome = run_one(crew, index, marks);
	}
	eventfd_write(0, 1);
	_exit(0);
}

static int add_child(struct crew *crew)
{
	pid_t pid = fork();

	if (pid < 0)
		return fail(EXIT_FAILED, "cannot start a process: %s", strerror(errno));
	if (!pid)
		be_child(crew);
	crew->children = must(reallocarray(crew->children, crew->child_count + 1, sizeof(pid)));
	crew->children[crew->child_count++] = pid;
	return 0;
}

static bool is_worth_waiting(const struct crew *crew)
{
	for (size_t i = 0; i < crew->count; i++) {
		const struct slot *slot = &crew->board->slots[i];
		uint64_t begun_ns = slot->begun_ns;

		if (slot->outcome == PENDING &&
		    (!begun_ns || clock_ns() - begun_ns < crew->jobs[i].patience_seconds * 1e9))
			return true;
	}
	return false;
}

static int supervise(struct crew *crew)
{
	struct pollfd bell = { .fd = crew->bell, .events = POLLIN };
	size_t begun = 0;
	eventfd_t rings;
	int r = 0;

	while (!r && is_worth_waiting(crew)) {
		if (begun == crew->board->next && begun < crew->count)
			r = add_child(crew);
		begun = crew->board->next;
		if (poll(&bell, 1, TICK_MS) > 0)
			eventfd_read(crew->bell, &rings);
	}
	return r;
}

static void collect(struct crew *crew)
{
	bool some_wait = false;

	for (size_t i = 0; i < crew->count; i++) {
		enum outcome outcome = crew->board->slots[i].outcome;

		some_wait |= outcome == PENDING;
		crew->jobs[i].answered = outcome == ANSWERED;
		crew->jobs[i].timed_out = outcome == PENDING;
		if (outcome == ANSWERED)
			memcpy(crew->jobs[i].data, shared_data(crew, i), crew->bytes);
	}
	for (size_t i = 0; i < crew->child_count; i++) {
		kill(crew->children[i], SIGKILL);
		waitpid(crew->children[i], NULL, some_wait ? WNOHANG : 0);
	}
	free(crew->children);
}

int timed_reads_run(struct timed_read *jobs, size_t count, size_t bytes, void (*work)(void *data))
{
	struct crew crew = { .jobs = jobs, .count = count, .bytes = bytes, .work = work };
	size_t size = sizeof(struct board) + count * (sizeof(struct slot) + bytes);
	int r;

	crew.bell = eventfd(0, EFD_CLOEXEC);
	if (crew.bell < 0)
		return fail(EXIT_FAILED, "cannot make an eventfd: %s", strerror(errno));
	crew.board = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (crew.board == MAP_FAILED)
		must(NULL);

	r = supervise(&crew);
	collect(&crew);
	munmap(crew.board, size);
	close(crew.bell);
	return r;
}
