/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeping /etc/adaptstripetab, and starting what it lists. */
#ifndef ADAPTSTRIPE_COMMANDS_TAB_H
#define ADAPTSTRIPE_COMMANDS_TAB_H

#include "device/tab-file.h"

/* For a device that was mapped or attached by hand. Its line is written if @entry is given. */
int tab_admit(const char *name, const char *uuid, const struct tab_entry *entry, bool dry_run);

/* For one that is unmapped or detached: events are not to bring it back. This takes no lock. */
int tab_rest(const char *name, const char *uuid, bool for_good, bool dry_run);

/* Takes its line out. */
int tab_forget(const char *name, const char *uuid, bool dry_run);

struct tab_round {
	bool is_event;		/* lines that were put to rest stay so */
	bool is_last;		/* missing devices are named */
	bool dry_run;
};

/* EXIT_INCOMPLETE if nothing is wrong but that devices are missing. */
int tab_start_all(const struct tab_round *round);

#endif
