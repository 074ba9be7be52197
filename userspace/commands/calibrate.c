// SPDX-License-Identifier: GPL-2.0-only
/* The lock is given up while the disks are measured, which takes a minute or so. */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "advice/calibrate.h"
#include "base/clock.h"
#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "pool/scan.h"

/* A member is slow if it takes this much longer than the median one. */
#define SLOW 1.25
#define CPU_IS_FULL 0.85
#define IDLE_WATCH_SECONDS 0.5
#define IDLE_REQUESTS 5

static struct {
	bool quick;
} options;

struct job {
	size_t count;
	struct subject *subjects;
	uuid_t *members;
	struct uuid_text pool;
	double cpu_share;
};

static uint64_t requests_so_far(dev_t dev)
{
	char *text = blockdev_attribute(dev, "stat");
	unsigned long reads = 0, writes = 0;

	if (text && sscanf(text, "%lu %*u %*u %*u %lu", &reads, &writes) != 2)
		reads = 0;
	free(text);
	return reads + writes;
}

static void note_if_busy(const struct pool *pool)
{
	uint64_t requests = 0;

	for (size_t i = 0; i < pool->member_count; i++)
		requests -= requests_so_far(pool->members[i].disk->dev);
	clock_sleep(IDLE_WATCH_SECONDS);
	for (size_t i = 0; i < pool->member_count; i++)
		requests += requests_so_far(pool->members[i].disk->dev);
	if (requests > IDLE_REQUESTS * pool->member_count)
		note("pool %s is busy, so its members will seem slower than they are", pool->name);
}

static int open_members(struct job *job, const struct pool *pool)
{
	job->pool = uuid_text(pool->uuid);
	job->subjects = must(calloc(pool->member_count, sizeof(*job->subjects)));
	job->members = must(calloc(pool->member_count, sizeof(*job->members)));
	note_if_busy(pool);

	while (job->count < pool->member_count) {
		const struct pool_member *member = &pool->members[job->count];
		struct subject *subject = &job->subjects[job->count];

		subject->benchmark.fd = open(member->disk->path, O_RDONLY | O_DIRECT | O_CLOEXEC);
		if (subject->benchmark.fd < 0)
			return fail_open(member->disk->path);
		subject->benchmark.path = must(strdup(member->disk->path));
		subject->bytes = MIN(member->bytes, member->disk->bytes);
		uuid_copy(job->members[job->count++], member->uuid);
	}
	return 0;
}

static int store(const struct job *job)
{
	struct session session;
	int r = session_open(&session, job->pool.text, POOL_MOST_MEMBERS);

	for (size_t i = 0; i < job->count && !r; i++) {
		struct pool_member *member = pool_find_member(session.pool, job->members[i]);

		if (!member)
			continue;
		json_object_put(member->calibration);
		member->calibration = calibration_to_json(&job->subjects[i].result);
	}
	r = r ?: store_commit(&session.stored);
	session_close(&session);
	return r;
}

static double positioning_ms(const struct subject *subject)
{
	return subject->result.positioning_ms[0][0];
}

static double ms_per_byte(const struct subject *subject)
{
	return 1e3 / subject->result.outer_rate;
}

/* Whether at least half of the others are that much quicker. */
static bool is_slow(const struct job *job, const struct subject *subject,
		    double (*time)(const struct subject *))
{
	size_t quicker = 0;

	for (size_t i = 0; i < job->count; i++)
		quicker += SLOW * time(&job->subjects[i]) < time(subject);
	return quicker && 2 * quicker >= job->count - 1;
}

static void describe_member(struct json_object *row, const struct job *job,
			    const struct subject *subject)
{
	static const char *const verdicts[] = { "no", "positioning", "transfer", "both" };

	json_put_text(row, "path", subject->benchmark.path);
	json_put_real(row, "positioning_ms", positioning_ms(subject));
	json_put_real(row, "spread_ms", subject->result.spread_ms[0]);
	json_put_real(row, "queued_ms", subject->result.positioning_ms[0][CALIBRATION_DEPTHS - 1]);
	json_put_real(row, "outer_mb_s", subject->result.outer_rate / 1e6);
	json_put_real(row, "inner_mb_s", subject->result.inner_rate / 1e6);
	json_put_real(row, "together_mb_s", subject->together_rate / 1e6);
	json_put_count(row, "link", subject->result.link);
	json_put_text(row, "slow", verdicts[is_slow(job, subject, positioning_ms) +
					    2 * is_slow(job, subject, ms_per_byte)]);
}

static struct json_object *describe(const struct job *job)
{
	struct json_object *root = must(json_object_new_object());
	struct json_object *members = json_put_array(root, "members");
	struct json_object *links = json_put_array(root, "links");
	double alone = 0, together = 0;

	for (const struct subject *one = job->subjects; one < job->subjects + job->count; one++) {
		struct json_object *link;

		describe_member(json_append_object(members), job, one);
		alone += one->result.outer_rate;
		together += one->together_rate;
		if (!one->result.link)
			continue;
		while (json_object_array_length(links) < one->result.link)
			json_put_array(json_append_object(links), "members");
		link = json_object_array_get_idx(links, one->result.link - 1);
		json_put_real(link, "mb_s", one->result.link_rate / 1e6);
		json_object_array_add(json_object_object_get(link, "members"),
				      json_text(one->benchmark.path));
	}
	json_put_real(root, "sum_mb_s", alone / 1e6);
	json_put_real(root, "together_mb_s", together / 1e6);
	json_put_text(root, "bottleneck", !json_object_array_length(links) ? "disks" :
					  job->cpu_share > CPU_IS_FULL ? "host" : "link");
	return root;
}

static void print_links(struct json_object *links, size_t members)
{
	for (size_t i = 0; i < json_object_array_length(links); i++) {
		struct json_object *link = json_object_array_get_idx(links, i);
		struct json_object *paths = json_object_object_get(link, "members");
		size_t count = json_object_array_length(paths);

		printf("Bottleneck: a link or adapter of %.0f MB/s, shared by",
		       json_real_of(link, "mb_s"));
		for (size_t j = 0; j < count && count < members; j++)
			printf(" %s", json_object_get_string(json_object_array_get_idx(paths, j)));
		puts(count < members ? "." : " all members.");
	}
}

static void print(struct json_object *root)
{
	static const char *const columns[] = {
		"MEMBER=path", ">POSITIONING_MS=positioning_ms", ">SPREAD_MS=spread_ms",
		">QUEUED_MS=queued_ms", ">OUTER_MB/S=outer_mb_s", ">INNER_MB/S=inner_mb_s",
		">TOGETHER=together_mb_s", "SLOW=slow", NULL
	};
	struct json_object *members = json_object_object_get(root, "members");
	const char *bottleneck = json_text_of(root, "bottleneck");
	size_t count = json_object_array_length(members);

	table_print_json(members, columns);
	printf("\nTogether the members give %.0f MB/s, of %.0f one by one.\n",
	       json_real_of(root, "together_mb_s"), json_real_of(root, "sum_mb_s"));
	if (!strcmp(bottleneck, "disks"))
		puts("Bottleneck: the disks themselves.");
	else if (!strcmp(bottleneck, "host"))
		puts("Bottleneck: the host, whose CPU the reading kept busy.");
	else
		print_links(json_object_object_get(root, "links"), count);

	for (size_t i = 0; i < count; i++) {
		struct json_object *member = json_object_array_get_idx(members, i);

		if (strcmp(json_text_of(member, "slow"), "no"))
			printf("Slow member: %s holds up every stripe that it is a part of.\n",
			       json_text_of(member, "path"));
	}
	json_object_put(root);
}

static int calibrate(const struct invocation *call)
{
	struct session session;
	struct job job = { 0 };
	int r = session_open(&session, call->operands[0], POOL_ALL_MEMBERS) ?:
		open_members(&job, session.pool);

	session_close(&session);
	r = r ?: calibrate_disks(job.subjects, job.count, options.quick, &job.cpu_share) ?:
	    (call->dry_run ? 0 : store(&job));
	if (!r)
		(call->json ? json_print : print)(describe(&job));

	for (size_t i = 0; i < job.count; i++) {
		close(job.subjects[i].benchmark.fd);
		free((char *)job.subjects[i].benchmark.path);
	}
	free(job.subjects);
	free(job.members);
	return r;
}

const struct command calibrate_command = {
	.name = "calibrate",
	.operands = "POOL",
	.summary = "measure a pool's disks, and find their bottleneck",
	.description =
		"Measure the access time and transfer rate of each member. Then read from all\n"
		"members at once, to find out whether a shared link or the host slows them down.\n"
		"The measurement only reads, and is best made while the pool is idle. The result\n"
		"is stored in the pool for 'adaptstripe advise', unless --dry-run is given.\n",
	.examples = "calibrate tank\n",
	.options = (const struct cli_option[]){
		{ "quick", NULL, "measure less exactly, in an eighth of the time",
		  .flag = &options.quick },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = calibrate,
};
