// SPDX-License-Identifier: GPL-2.0-only
#include "status.h"
#include "volume.h"

static const char * const counter_names[AS_COUNTERS] = {
	[AS_READ_HITS] = "read_hits",
	[AS_READ_WAITS] = "read_waits",
	[AS_READ_MISSES] = "read_misses",
	[AS_READ_BYTES] = "read_bytes",
	[AS_READ_BYPASSES] = "read_bypasses",
	[AS_PREFETCH_BYTES] = "prefetch_bytes",
	[AS_PREFETCH_USED_BYTES] = "prefetch_used_bytes",
	[AS_PREFETCH_WASTED_BYTES] = "prefetch_wasted_bytes",
	[AS_WRITES] = "writes",
	[AS_WRITE_BYTES] = "write_bytes",
	[AS_WRITES_THROUGH] = "writes_through",
	[AS_WRITE_CANCELLED_BYTES] = "write_cancelled_bytes",
	[AS_WRITE_STALLS] = "write_stalls",
	[AS_DESTAGES] = "destages",
	[AS_DESTAGE_BYTES] = "destage_bytes",
	[AS_FLUSHES] = "flushes",
	[AS_DISCARDS] = "discards",
	[AS_FUA_WRITES] = "fua_writes",
	[AS_LOG_COMMITS] = "log_commits",
	[AS_LOG_COMMIT_NS] = "log_commit_us",
	[AS_LOG_RECORDS] = "log_records",
	[AS_LOG_RECORD_BYTES] = "log_record_bytes",
	[AS_LOG_DETOURS] = "log_detours",
	[AS_LOG_REVOCATIONS] = "log_revocations",
	[AS_LOG_CHECKPOINTS] = "log_checkpoints",
	[AS_LOG_STALLS] = "log_stalls",
	[AS_LOG_ERRORS] = "log_errors",
};

struct as_text {
	char *buffer;
	unsigned int size, length;
};

/* What does not fit is cut off; device-mapper then asks again with more room. */
static __printf(2, 3) void emit(struct as_text *text, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	text->length += vscnprintf(text->buffer + text->length, text->size - text->length,
				   format, args);
	va_end(args);
}

static void emit_value(struct as_text *text, const struct as_settings *settings,
		       const struct as_key *key)
{
	u32 value = as_settings_get(settings, key);

	if (key->words)
		emit(text, "%s", key->words[value]);
	else
		emit(text, "%u", value);
}

/* In the table, where @is and @then are spaces, or for IMA. */
static void emit_log_keys(struct as_text *text, const struct as_log *log, char then, char is)
{
	const struct as_log_keys *keys = &log->keys;

	if (!keys->has_id)
		return;
	emit(text, "%clog_id%c%*phN%clog_anchor%c%llu",
	     then, is, AS_ID_BYTES, keys->id, then, is, keys->anchor);
	if (keys->generation)
		emit(text, "%clog_generation%c%u", then, is, keys->generation);
	if (keys->mib)
		emit(text, "%clog_dev%c%s%clog_start%c%llu%clog_mib%c%u",
		     then, is, log->device.dev->name, then, is, keys->start, then, is, keys->mib);
}

/* Defaults are left out, so a bare line has the very arguments of "striped". */
static void emit_table(struct as_text *text, const struct as_line *line)
{
	const struct as_settings *settings = &line->vol->engine.cache.settings;
	const struct as_key *key;
	unsigned int i, args = 2 * as_log_keys_count(&line->vol->log.keys);

	emit(text, "%u %u", line->stripe.layout.members, line->stripe.layout.unit);
	for (i = 0; i < line->stripe.layout.members; i++)
		emit(text, " %s %llu", line->stripe.members[i].dev->name,
		     line->stripe.members[i].start);

	for (key = as_keys; key < as_keys + AS_KEYS; key++)
		args += 2 * (as_settings_get(settings, key) != key->preset);
	if (args)
		emit(text, " %u", args);
	emit_log_keys(text, &line->vol->log, ' ', ' ');
	for (key = as_keys; key < as_keys + AS_KEYS; key++) {
		if (as_settings_get(settings, key) != key->preset) {
			emit(text, " %s ", key->name);
			emit_value(text, settings, key);
		}
	}
}

static void emit_settings(struct as_text *text, const struct as_cache *cache, char separator)
{
	const struct as_key *key;

	for (key = as_keys; key < as_keys + AS_KEYS; key++) {
		emit(text, "%s=", key->name);
		emit_value(text, &cache->settings, key);
		emit(text, "%c", separator);
	}
}

static void sum_counters(const struct as_cache *cache, struct as_counters *sums)
{
	int cpu, i;

	*sums = (struct as_counters) { };
	for_each_possible_cpu(cpu)
		for (i = 0; i < AS_COUNTERS; i++)
			sums->value[i] += per_cpu_ptr(cache->counters, cpu)->value[i];
	sums->value[AS_LOG_COMMIT_NS] = div_u64(sums->value[AS_LOG_COMMIT_NS], NSEC_PER_USEC);
}

static void emit_counters(struct as_text *text, const struct as_counters *sums,
			  enum as_counter first, enum as_counter last)
{
	for (; first <= last; first++)
		emit(text, " %s=%llu", counter_names[first], sums->value[first]);
}

static void emit_log(struct as_text *text, struct as_log *log, const struct as_counters *sums)
{
	const struct as_profile *profile = &log->cache->profile;
	struct as_log_report report = as_log_report(log);

	emit_counters(text, sums, AS_FUA_WRITES, AS_FUA_WRITES);
	emit(text, " sync_us=%llu",
	     div_u64(as_gauge_read(&profile->syncs, profile->cleared_sync_ns), NSEC_PER_USEC));
	emit(text, " log_state=%s", report.state);
	if (!log->device.dev)
		return;

	emit(text, " log_dev=%s", log->device.dev->name);
	emit(text, " log_bytes=%llu log_used_bytes=%llu", report.bytes, report.used_bytes);
	emit_counters(text, sums, AS_LOG_COMMITS, AS_LOG_ERRORS);
	emit(text, " log_turn_us=%lu", report.turn_ns / NSEC_PER_USEC);
	emit(text, " log_recovery_bytes=%llu log_recovered_bytes=%llu",
	     report.recovery_bytes, report.recovered_bytes);
}

static void emit_sizes(struct as_text *text, const char *name, const u64 *counts)
{
	unsigned int i;

	emit(text, " %s=", name);
	for (i = 0; i < AS_SIZE_CLASSES; i++)
		emit(text, "%s%llu", i ? "," : "", counts[i]);
}

static void emit_profile(struct as_text *text, const struct as_profile *profile)
{
	u64 busy_ns = as_gauge_read(&profile->gauge, profile->cleared_busy_ns);
	u64 elapsed_ns = max(ktime_get_ns() - profile->cleared_ns, busy_ns);
	struct as_profile_counts sum;

	as_profile_read(profile, &sum);
	emit(text, " elapsed_us=%llu", div_u64(elapsed_ns, NSEC_PER_USEC));
	emit(text, " idle_us=%llu", div_u64(elapsed_ns - busy_ns, NSEC_PER_USEC));
	emit(text, " response_us=%llu", div_u64(sum.response_ns, NSEC_PER_USEC));
	emit(text, " depth_sum=%llu depth_squares=%llu", sum.depth_sum, sum.depth_squares);
	emit(text, " sequential=%llu aligned=%llu", sum.sequential, sum.aligned);
	emit_sizes(text, "read_sizes", sum.sizes[READ]);
	emit_sizes(text, "write_sizes", sum.sizes[WRITE]);
	emit_sizes(text, "disk_read_sizes", sum.disk_sizes[READ]);
	emit_sizes(text, "disk_write_sizes", sum.disk_sizes[WRITE]);
	emit(text, " disk_read_bytes=%llu", sum.disk_bytes[READ]);
	emit(text, " disk_write_bytes=%llu", sum.disk_bytes[WRITE]);
}

static void emit_member(struct as_text *text, const struct as_member *member)
{
	struct as_port_stats stats = as_port_read_stats(&member->port);
	bool failing = member->index->failed_blocks || READ_ONCE(member->last_failed);
	unsigned int i = as_member_number(member);

	emit(text, " m%u.dev=%s", i, member->dev->name);
	emit(text, " m%u.health=%s", i, failing ? "failing" : "ok");
	emit(text, " m%u.scheduler=%s", i, as_scheduler_words[member->port.scheduler]);
	emit(text, " m%u.errors=%u", i, atomic_read(&member->errors));
	emit(text, " m%u.ios=%llu", i, stats.ios);
	emit(text, " m%u.queue_us=%llu", i, div_u64(stats.queue_ns, NSEC_PER_USEC));
	emit(text, " m%u.service_us=%llu", i, div_u64(stats.service_ns, NSEC_PER_USEC));
	emit(text, " m%u.busy_us=%llu", i, div_u64(as_port_busy_ns(&member->port), NSEC_PER_USEC));
	emit(text, " m%u.access_us=%lu", i, as_port_access_ns(&member->port) / NSEC_PER_USEC);
}

/* Why writes are not buffered, and what ends that. */
static void emit_gap(struct as_text *text, struct as_stack *stack)
{
	static const char * const words[][2] = {
		[AS_GAP_NONE] = { "no", "-" },
		[AS_GAP_OWN_QUEUE] = { "write_cache_attribute", "set_to_write_back" },
		[AS_GAP_UPPER_DEVICE] = { "upper_device_drops_flushes", "reloaded" },
		[AS_GAP_HOLDER] = { "holder_may_drop_flushes", "closed_or_trust_holders" },
		[AS_GAP_SETTLING] = { "settling", "seconds_pass" },
	};
	struct as_stack_report report = as_stack_report(stack);

	emit(text, " write_through=%s write_through_device=%s write_through_until=%s",
	     words[report.gap][0], *report.device ? report.device : "-", words[report.gap][1]);
}

static u64 bytes_in(unsigned long blocks)
{
	return (u64)blocks * AS_BLOCK_BYTES;
}

static void emit_info(struct as_text *text, const struct as_line *line)
{
	const struct as_cache *cache = &line->vol->engine.cache;
	const struct as_census *census = &cache->census;
	struct as_counters sums;
	unsigned int i;

	emit_settings(text, cache, ' ');
	emit(text, "cached_bytes=%llu", bytes_in(as_census_cached(census)));
	emit(text, " dirty_bytes=%llu", bytes_in(as_census_dirty(census)));
	emit(text, " failed_bytes=%llu", bytes_in(as_census_of(census, AS_FAILURES)));
	emit(text, " lost_bytes=%llu", line->vol->lost_bytes);
	emit(text, " destaging=%d", READ_ONCE(cache->destager->marks.destaging));
	emit_gap(text, &line->vol->control.stack);

	sum_counters(cache, &sums);
	emit(text, " reads=%llu",
	     sums.value[AS_READ_HITS] + sums.value[AS_READ_WAITS] + sums.value[AS_READ_MISSES]);
	emit_counters(text, &sums, AS_READ_HITS, AS_DISCARDS);
	emit_profile(text, &cache->profile);
	emit_log(text, &line->vol->log, &sums);

	emit(text, " members=%u", line->stripe.layout.members);
	for (i = 0; i < line->stripe.layout.members; i++)
		emit_member(text, &line->stripe.members[i]);
}

static void emit_ima(struct as_text *text, const struct as_line *line,
		     const struct target_type *type)
{
	unsigned int i;

	emit(text, "target_name=%s,target_version=%u.%u.%u,", type->name,
	     type->version[0], type->version[1], type->version[2]);
	emit_settings(text, &line->vol->engine.cache, ',');
	emit(text, "members=%u,unit=%u", line->stripe.layout.members, line->stripe.layout.unit);
	for (i = 0; i < line->stripe.layout.members; i++)
		emit(text, ",member_%u_device=%s,member_%u_offset=%llu",
		     i, line->stripe.members[i].dev->name, i, line->stripe.members[i].start);
	emit_log_keys(text, &line->vol->log, ',', '=');
	emit(text, ";");
}

void as_status(struct dm_target *ti, status_type_t type, unsigned int flags,
	       char *result, unsigned int maxlen)
{
	struct as_text text = { .buffer = result, .size = maxlen };
	struct as_line *line = ti->private;

	if (type == STATUSTYPE_INFO)
		as_stack_passes_flushes(&line->vol->control.stack, true);

	as_cache_lock(&line->vol->engine.cache);
	switch (type) {
	case STATUSTYPE_INFO:
		emit_info(&text, line);
		break;
	case STATUSTYPE_TABLE:
		emit_table(&text, line);
		break;
	case STATUSTYPE_IMA:
		emit_ima(&text, line, ti->type);
		break;
	}
	as_cache_unlock(&line->vol->engine.cache);
}

void as_clear_stats(struct as_cache *cache)
{
	struct as_member *member;
	int cpu;

	for_each_possible_cpu(cpu)
		*per_cpu_ptr(cache->counters, cpu) = (struct as_counters) { };
	as_profile_clear(&cache->profile);
	as_for_each_member(member, cache) {
		as_port_clear_stats(&member->port);
		atomic_set(&member->errors, 0);
	}
}
