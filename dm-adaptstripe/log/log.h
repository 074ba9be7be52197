/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The write log, as its volume sees it.  Every volume has this structure.  Unless its
 * table has the log's keys, these functions do nothing.
 */
#ifndef AS_LOG_LOG_H
#define AS_LOG_LOG_H

#include "log/state.h"

struct as_log_report {
	const char *state;
	u64 bytes, used_bytes;
	u64 recovery_bytes, recovered_bytes;
	u32 turn_ns;
};

/* For constructors and destructors.  A refusal sets ti->error. */
void as_log_init(struct as_log *log, struct as_cache *cache);
int as_log_set_up(struct as_log *log, struct dm_target *ti, const struct as_log_keys *keys);
int as_log_check_again(struct as_log *log, struct dm_target *ti, const struct as_log_keys *keys);
int as_log_add_member(struct as_log *log, struct dm_target *ti, struct as_member *member);
void as_log_exit(struct as_log *log, struct dm_target *ti);

/* Under the control mutex. */
int as_log_close(struct as_log *log);
void as_log_suspend(struct as_log *log);
void as_log_resume(struct as_log *log);

struct as_log_report as_log_report(struct as_log *log);

#endif
