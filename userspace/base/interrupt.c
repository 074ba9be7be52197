// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>

#include "base/interrupt.h"
#include "base/macros.h"

static atomic_bool interrupted;

static void interrupt(int signal __always_unused)
{
	interrupted = true;
}

void interrupt_catch(void)
{
	struct sigaction action = { .sa_handler = interrupt, .sa_flags = SA_RESTART };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
}

bool interrupt_came(void)
{
	return interrupted;
}
