/* SPDX-License-Identifier: GPL-2.0-only */
/* For long work that has to tidy up when a signal ends it. */
#ifndef ADAPTSTRIPE_BASE_INTERRUPT_H
#define ADAPTSTRIPE_BASE_INTERRUPT_H

#include <stdbool.h>

/* From now on SIGINT, SIGTERM and SIGHUP are only noted. */
void interrupt_catch(void);
bool interrupt_came(void);

#endif
