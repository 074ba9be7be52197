// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/macros.h"
#include "base/number.h"
#include "base/progress.h"

#define INTERVAL_NS (NS_PER_SECOND / 2)
#define ERASE_LINE "\033[K"

void progress_start(struct progress *progress, const char *things, uint64_t total)
{
	uint64_t now = clock_ns();

	*progress = (struct progress){
		things, total, 0, now, isatty(STDERR_FILENO) ? now + INTERVAL_NS : UINT64_MAX
	};
}

static void draw(const struct progress *progress, uint64_t done, uint64_t now_ns)
{
	static const char full[] = "########################";
	double part = MIN((double)done / progress->total, 1);
	double seconds = (double)(now_ns - progress->start_ns) / NS_PER_SECOND;
	int width = sizeof(full) - 1;
	struct winsize terminal = { 0 };
	char line[160];

	snprintf(line, sizeof(line), "[%-*.*s] %3d%%  %" PRIu64 " of %" PRIu64 " %s, %s left",
		 width, (int)(part * width), full, (int)(part * 100), done, progress->total,
		 progress->things, done ? human_duration(seconds / part - seconds).text : "?");

	/* The cursor goes back to the start, so that an error message replaces the bar. */
	ioctl(STDERR_FILENO, TIOCGWINSZ, &terminal);
	fprintf(stderr, "%.*s" ERASE_LINE "\r", (terminal.ws_col ?: 80) - 1, line);
	fflush(stderr);
}

uint64_t progress_update(struct progress *progress, uint64_t done, uint64_t now_ns)
{
	progress->done = done;
	if (now_ns >= progress->next_ns) {
		draw(progress, done, now_ns);
		progress->next_ns = now_ns + INTERVAL_NS;
	}
	return progress->next_ns;
}

void progress_advance(struct progress *progress, uint64_t more, uint64_t now_ns)
{
	progress_update(progress, progress->done + more, now_ns);
}

void progress_end(struct progress *progress)
{
	if (progress->next_ns != UINT64_MAX) {
		fputs(ERASE_LINE, stderr);
		fflush(stderr);
	}
}
