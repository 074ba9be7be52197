// SPDX-License-Identifier: GPL-2.0-only
/*
 * blkio DEVICE STEP...: runs exact requests on a block device, in one process.
 *
 * A step is OP[:SECTOR[+SECTORS][=BYTE][xCOUNT[/STRIDE]]], with 8 sectors and
 * back-to-back repeats by default.  The ops are read, write, fua, discard,
 * zero, flush, and ms, which sleeps for SECTOR milliseconds.  A write fills its
 * sectors with BYTE, and a read that has a BYTE checks them.  With a "&" in
 * front a read or write is only submitted; "wait", or the end, collects it, and
 * "scribble" fills the buffer of the last one with BYTE meanwhile.  After the
 * step "nowait", reads and writes carry RWF_NOWAIT.  After "longest" they are a
 * millisecond apart, and the longest one's microseconds are printed at the end.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libaio.h>
#include <linux/fs.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define SECTOR		512
#define MAX_IN_FLIGHT	1024

struct step {
	const char *text;
	char op[12];
	bool background;
	uint64_t sector, sectors, count, stride;
	int byte;
};

struct request {
	struct iocb iocb;
	struct step step;
	unsigned char *data;
};

static io_context_t context;
static struct request *background;
static int fd, in_flight, rw_flags;
static long longest_us = -1;

static uint64_t field(char **text, char mark, uint64_t preset)
{
	return **text == mark ? strtoull(*text + 1, text, 10) : preset;
}

static struct step parse(char *text)
{
	struct step step = { .text = text, .background = *text == '&' };
	size_t length;

	text += step.background;
	length = strcspn(text, ":");
	if (length >= sizeof(step.op))
		errx(2, "%s: no such op", step.text);
	memcpy(step.op, text, length);
	text += length;

	step.sector = field(&text, ':', 0);
	step.sectors = field(&text, '+', 8);
	step.byte = field(&text, '=', -1);
	step.count = field(&text, 'x', 1);
	step.stride = field(&text, '/', step.sectors);
	if (*text)
		errx(2, "%s: cannot read '%s'", step.text, text);
	return step;
}

static void check(const struct request *request)
{
	const struct step *step = &request->step;
	const unsigned char *data = request->data;
	size_t i, bytes = step->sectors * SECTOR;

	if (data[0] == step->byte && !memcmp(data, data + 1, bytes - 1))
		return;
	for (i = 0; data[i] == step->byte; i++)
		;
	errx(1, "%s: sector %lu holds %d", step->text, step->sector + i / SECTOR, data[i]);
}

static struct request *collect(void)
{
	struct request *request;
	struct io_event event;

	if (io_getevents(context, 1, 1, &event, NULL) != 1)
		errx(2, "io_getevents failed");
	in_flight--;
	request = (struct request *)event.obj;
	if (event.res != request->step.sectors * SECTOR)
		errx(1, "%s: %s", request->step.text,
		     (long)event.res < 0 ? strerror(-event.res) : "short transfer");
	if (request->iocb.aio_lio_opcode == IO_CMD_PREAD && request->step.byte >= 0)
		check(request);
	return request;
}

/* Collects until @last has ended, or everything if it is NULL. */
static void wait_for(const struct request *last)
{
	bool done = false;

	while (in_flight && !done) {
		struct request *request = collect();

		done = request == last;
		if (request == background)
			background = NULL;
		free(request->data);
		free(request);
	}
}

static void transfer(const struct step *step)
{
	struct request *request = calloc(1, sizeof(*request));
	size_t bytes = step->sectors * SECTOR;
	struct iocb *iocb;

	if (!request || posix_memalign((void **)&request->data, 4096, bytes))
		errx(2, "out of memory");
	request->step = *step;
	iocb = &request->iocb;
	if (!strcmp(step->op, "read")) {
		memset(request->data, ~step->byte, bytes);
		io_prep_pread(iocb, fd, request->data, bytes, step->sector * SECTOR);
	} else {
		memset(request->data, step->byte, bytes);
		io_prep_pwrite(iocb, fd, request->data, bytes, step->sector * SECTOR);
		if (!strcmp(step->op, "fua"))
			iocb->aio_rw_flags = RWF_DSYNC;
	}

	iocb->aio_rw_flags |= rw_flags;
	if (io_submit(context, 1, &iocb) != 1)
		errx(1, "%s: not accepted", step->text);
	in_flight++;
	if (step->background)
		background = request;
	else
		wait_for(request);
}

static long now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void timed_transfer(const struct step *step)
{
	long us = -now_us();

	transfer(step);
	us += now_us();
	if (longest_us < 0)
		return;
	if (us > longest_us)
		longest_us = us;
	usleep(1000);
}

static int run(const struct step *step)
{
	uint64_t range[2] = { step->sector * SECTOR, step->sectors * SECTOR };
	const char *op = step->op;

	if (!strcmp(op, "discard"))
		return ioctl(fd, BLKDISCARD, range);
	if (!strcmp(op, "zero"))
		return ioctl(fd, BLKZEROOUT, range);
	if (!strcmp(op, "flush"))
		return fdatasync(fd);
	if (!strcmp(op, "ms"))
		return usleep(step->sector * 1000);

	if (!strcmp(op, "wait"))
		wait_for(NULL);
	else if (!strcmp(op, "nowait"))
		rw_flags = RWF_NOWAIT;
	else if (!strcmp(op, "longest"))
		longest_us = 0;
	else if (!strcmp(op, "scribble") && background)
		memset(background->data, step->byte, background->step.sectors * SECTOR);
	else if (!strcmp(op, "read") || !strcmp(op, "write") || !strcmp(op, "fua"))
		timed_transfer(step);
	else
		errx(2, "%s: no such op", step->text);
	return 0;
}

int main(int argc, char **argv)
{
	int i;

	if (argc < 3)
		errx(2, "usage: blkio DEVICE STEP...");
	fd = open(argv[1], O_RDWR | O_DIRECT);
	if (fd < 0 && (errno == EROFS || errno == EACCES))
		fd = open(argv[1], O_RDONLY | O_DIRECT);
	if (fd < 0)
		err(2, "%s", argv[1]);
	if (io_setup(MAX_IN_FLIGHT, &context))
		errx(2, "io_setup failed");

	for (i = 2; i < argc; i++) {
		struct step step = parse(argv[i]);

		for (; step.count--; step.sector += step.stride)
			if (run(&step))
				err(1, "%s", step.text);
	}
	wait_for(NULL);
	if (longest_us >= 0)
		printf("%ld\n", longest_us);
	return 0;
}
