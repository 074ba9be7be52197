/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Opening the log, appending to it, and closing it.  Only the committer does these.
 * A failure of the log itself seals it.
 */
#ifndef AS_LOG_WRITER_H
#define AS_LOG_WRITER_H

#include <linux/xxhash.h>

#include "log/state.h"

static inline u64 as_payload_checksum(const struct as_record *record, void *buffer)
{
	return xxh64(as_record_payload(buffer), record->payload_bytes, record->epoch);
}

static inline u64 as_writer_next_sequence(const struct as_log *log)
{
	return log->newest.sequence + 1;
}

bool as_writer_is_ready(struct as_log *log);
int as_writer_get_ready(struct as_log *log);
int as_writer_append(struct as_log *log, struct as_record *record);
int as_writer_empty(struct as_log *log);
int as_writer_close(struct as_log *log);
void as_writer_tidy_work(struct work_struct *work);

#endif
