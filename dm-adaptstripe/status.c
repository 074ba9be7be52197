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

/* Defaults are left out, so a bare line has the very arguments of "striped". */
static void emit_table(struct as_text *text, const struct as_line *line)
{
	const struct as_settings *settings = &line->vol->engine.cache.settings;
	const struct as_key *key;
	unsigned int i, args = 0;

	emit(text, "%u %u", line->stripe.layout.members, line->stripe.layout.unit);
	for (i = 0; i < line->stripe.layout.members; i++)
		emit(text, " %s %llu", line->stripe.members[i].dev->name,
		     line->stripe.members[i].start);

	for (key = as_keys; key < as_keys + AS_KEYS; key++)
		args += 2 * (as_settings_get(settings, key) != key->preset);
	if (args)
		emit(text, " %u", args);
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

static void emit_counters(struct as_text *text, const struct as_cache *cache)
{
	u64 sums[AS_COUNTERS] = { };
	int cpu, i;

	for_each_possible_cpu(cpu)
		for (i = 0; i < AS_COUNTERS; i++)
			sums[i] += per_cpu_ptr(cache->counters, cpu)->value[i];

	emit(text, " reads=%llu", sums[AS_READ_HITS] + sums[AS_READ_WAITS] + sums[AS_READ_MISSES]);
	for (i = 0; i < AS_COUNTERS; i++)
		emit(text, " %s=%llu", counter_names[i], sums[i]);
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
	const struct as_store *store = cache->store;
	unsigned int i;

	emit_settings(text, cache, ' ');
	emit(text, "cached_bytes=%llu",
	     bytes_in(store->count[AS_CLEAN] + store->count[AS_FILLING]));
	emit(text, " dirty_bytes=%llu", bytes_in(as_store_dirty(store)));
	emit(text, " failed_bytes=%llu", bytes_in(store->failed));
	emit(text, " lost_bytes=%llu", line->vol->lost_bytes);
	emit(text, " destaging=%d", cache->destager->marks.destaging);
	emit_gap(text, &line->vol->control.stack);
	emit_counters(text, cache);
	emit_profile(text, &cache->profile);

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
	emit(text, ";");
}

void as_status(struct dm_target *ti, status_type_t type, unsigned int flags,
	       char *result, unsigned int maxlen)
{
	struct as_text text = { .buffer = result, .size = maxlen };
	struct as_line *line = ti->private;

	if (type == STATUSTYPE_INFO)
		as_stack_passes_flushes(&line->vol->control.stack, true);

	down_read(&line->vol->engine.cache.lock);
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
	up_read(&line->vol->engine.cache.lock);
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
