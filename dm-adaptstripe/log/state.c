// SPDX-License-Identifier: GPL-2.0-only
#include "log/state.h"

void as_log_seal(struct as_log *log, enum as_seal seal, bool is_sealed)
{
	as_cache_lock(log->cache);
	spin_lock(&log->lock);
	assign_bit(seal, &log->seals, is_sealed);
	log->cache->unlogged->takes_fua = !log->seals;
	spin_unlock(&log->lock);
	as_cache_unlock(log->cache);
	wake_up_all(&log->cache->worked);
}

/* All that is in the log is also in memory or on the members, so nothing is lost. */
void as_log_fail(struct as_log *log, const char *why)
{
	as_count(log->cache, AS_LOG_ERRORS, 1);
	if (test_bit(AS_SEAL_FAILED, &log->seals))
		return;
	DMERR("%s: going on without the log, because %s", log->cache->name, why);
	as_log_seal(log, AS_SEAL_FAILED, true);
	as_cache_raise_event(log->cache);
	mod_delayed_work(log->committer, &log->tidy_work, 0);
}

/* The anchors say that the records up to @sequence are not to be replayed. */
void as_log_retire(struct as_log *log, u64 sequence)
{
	as_cache_lock(log->cache);
	log->cache->unlogged->retired = sequence;
	as_cache_unlock(log->cache);
}

bool as_log_matters(struct as_log *log)
{
	bool matters;

	as_cache_lock(log->cache);
	matters = as_unlogged_log_matters(log->cache->unlogged);
	as_cache_unlock(log->cache);
	return matters;
}
