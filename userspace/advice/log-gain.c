// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "advice/log-gain.h"
#include "base/diag.h"
#include "base/report.h"

#define FEWEST_COMMITS 20

/* Of all the time, on the best device. */
#define LEAST_SAVED_SHARE 0.05

struct log_device {
	const char *name;
	double write_ms, bytes_per_s;
};

/* Typical of each kind. */
static const struct log_device usual_devices[] = {
	{ "SSD with power-loss protection", 0.1, 1000e6 },
	{ "consumer SSD", 2.5, 700e6 },
	{ "spare rotating disk", 1.5, 200e6 },
};

struct waiting {
	double commit_ms, commit_bytes;
	double share;		/* of the time */
};

/* Where it was not measured, each commit takes one access and the transfer. */
static struct waiting waiting_of(const struct workload *workload, const struct hardware *hardware)
{
	double seconds = workload->sync_seconds ?:
			 workload->commits * (hardware->mean.positioning_ms[0][0] / 1e3 +
					      workload->commit_bytes / hardware->mean.outer_rate /
					      hardware->count);

	return (struct waiting){
		.commit_ms = 1e3 * seconds / workload->commits,
		.commit_bytes = workload->commit_bytes,
		.share = fmin(seconds / workload->seconds, 1),
	};
}

/* The module takes the members if they are quicker. */
static double commit_ms(const struct waiting *waiting, const struct log_device *device)
{
	return fmin(device->write_ms + 1e3 * waiting->commit_bytes / device->bytes_per_s,
		    waiting->commit_ms);
}

static double saved_share(const struct waiting *waiting, const struct log_device *device)
{
	return waiting->share * (1 - commit_ms(waiting, device) / waiting->commit_ms);
}

static void put_device(struct json_object *row, const struct waiting *waiting,
		       const struct log_device *device)
{
	json_put_text(row, "device", device->name);
	json_put_real(row, "commit_ms", commit_ms(waiting, device));
	json_put_real(row, "saved_percent", 100 * saved_share(waiting, device));
}

/* To be freed. */
static char *remedy(const struct pool *pool, const struct pool_volume *volume)
{
	if (!pool)
		return format_string("adaptstripe pool add --log POOL DEVICE");
	if (volume && volume->unlogged)
		return format_string("adaptstripe set %s/%s log on", pool->name, volume->name);
	if (pool->format == POOL_FIRST_FORMAT)
		return format_string("adaptstripe pool upgrade %s && adaptstripe pool add --log %s DEVICE",
				     pool->name, pool->name);
	if (pool->log)
		return format_string("adaptstripe pool remove %s %s && adaptstripe pool add --log %s DEVICE",
				     pool->name, uuid_text(pool->log->device.uuid).text, pool->name);
	return format_string("adaptstripe pool add --log %s DEVICE", pool->name);
}

static bool is_served(const struct pool *pool, const struct pool_volume *volume)
{
	return pool && pool_log_disk(pool) && (!volume || volume->ring.bytes);
}

void log_gain_report(struct json_object *report, const struct workload *workload,
		     const struct hardware *hardware, const struct pool *pool,
		     const struct pool_volume *volume)
{
	struct json_object *log, *devices;
	struct waiting waiting;
	char *command;

	if (workload->commits < FEWEST_COMMITS || !workload->seconds || is_served(pool, volume))
		return;
	waiting = waiting_of(workload, hardware);
	if (saved_share(&waiting, usual_devices) < LEAST_SAVED_SHARE)
		return;

	log = json_put_object(report, "log");
	json_put_real(log, "commits_per_s", workload->commits / workload->seconds);
	json_put_real(log, "commit_ms", waiting.commit_ms);
	json_put_real(log, "wait_share", waiting.share);
	json_put_bool(log, "measured", workload->sync_seconds > 0);
	devices = json_put_array(log, "devices");
	for (size_t i = 0; i < ARRAY_SIZE(usual_devices); i++)
		put_device(json_append_object(devices), &waiting, &usual_devices[i]);
	command = remedy(pool, volume);
	json_put_text(log, "command", command);
	free(command);
}
