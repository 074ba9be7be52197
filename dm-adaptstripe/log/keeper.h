/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The keeper frees space in an open log by checkpoints.  A checkpoint notes the newest
 * record, drains the buffer, flushes the members, and makes that record the tail.
 * It needs no room in the log.
 */
#ifndef AS_LOG_KEEPER_H
#define AS_LOG_KEEPER_H

#include "log/state.h"

void as_keeper_work(struct work_struct *work);

/* For the committer.  The waits fail if a checkpoint does, or the log is sealed. */
void as_keeper_start(struct as_log *log);
void as_keeper_stop(struct as_log *log);
void as_keeper_note_record(struct as_log *log, const struct as_record *record);
bool as_keeper_has_room(struct as_log *log);
bool as_keeper_is_idle(struct as_log *log);
int as_keeper_wait_for_room(struct as_log *log);
int as_keeper_wait_for_tail(struct as_log *log, u64 sequence);

#endif
