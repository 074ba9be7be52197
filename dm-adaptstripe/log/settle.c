// SPDX-License-Identifier: GPL-2.0-only
#include "cache/drain.h"
#include "log/keeper.h"
#include "log/settle.h"
#include "log/writer.h"

static struct as_revocation settle_revocation(const struct as_bypass *bypass)
{
	const struct as_layout *layout = &bypass->member->stripe->layout;
	struct as_revocation revocation = {
		.first = as_member_sector(bypass->member, bypass->start),
		.last = as_member_sector(bypass->member, bypass->end - 1),
		.up_to = bypass->up_to,
		.unit = layout->unit,
		.members = layout->members,
	};

	div_u64_rem(bypass->start, layout->unit, &revocation.phase);
	return revocation;
}

static int settle_revoke(struct as_log *log, u64 retired)
{
	struct as_record record = { .kind = AS_RECORD_REVOCATION };
	struct as_unlogged *books = log->cache->unlogged;
	unsigned int i;

	for (i = books->first; i != books->taken; i++) {
		const struct as_bypass *bypass = &books->bypasses[i % AS_BYPASSES];
		struct as_revocation revocation;

		if (bypass->up_to <= retired)
			continue;
		revocation = settle_revocation(bypass);
		as_record_add_revocation(&record, log->device.buffer, &revocation);
	}
	if (!record.count)
		return 0;

	as_count(log->cache, AS_LOG_REVOCATIONS, record.count);
	return as_keeper_wait_for_room(log) ?: as_writer_append(log, &record);
}

int as_settle(struct as_log *log)
{
	struct as_cache *cache = log->cache;
	struct as_unlogged *books = cache->unlogged;
	u64 retired, unrevoked;
	int r;

	as_cache_lock(cache);
	books->taken = books->end;
	retired = books->retired;
	unrevoked = books->unrevoked;
	as_cache_unlock(cache);

	r = as_drain_flush_members(cache, AS_FOR_COMMIT, AS_FLUSH_UNLOGGED, true);
	if (!r && unrevoked > retired)
		r = as_keeper_wait_for_tail(log, unrevoked);
	if (r || books->first == books->taken)
		return r;

	r = settle_revoke(log, retired);
	if (!r) {
		as_cache_lock(cache);
		books->first = books->taken;
		as_cache_unlock(cache);
	}
	return r;
}
