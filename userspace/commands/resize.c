// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "commands/sizing.h"
#include "device/filesystem.h"
#include "pool/anchors.h"
#include "pool/live.h"
#include "pool/recovery.h"
#include "pool/segments.h"
#include "pool/shrink-check.h"
#include "pool/space.h"

static struct {
	const char *size;
	bool force, resizefs;
} options;

struct resizing {
	const struct invocation *call;
	struct session session;
	char *name;		/* POOL/VOLUME */
	struct growth growth;
	uint64_t old_bytes, bytes;
	struct filesystem fs;	/* with --resizefs */
};

/* The device has no byte at any time that the metadata does not give it. */
static int apply_size(struct session *session, uint64_t old_bytes)
{
	const struct pool_volume *volume = session->volume;
	const struct pool *pool = session->pool;
	bool active;
	int r = live_is_active(pool, volume, &active) ?: store_repair(&session->stored);

	if (!r && pool_volume_bytes(volume) < old_bytes) {
		r = active ? live_start(pool, volume, 0) : 0;
		if (!r && store_commit(&session->stored))
			r = fail(EXIT_FAILED,
				 "'adaptstripe activate' gives the device its recorded size");
		return r;
	}

	r = r ?: sizing_hide_signatures(pool, volume, old_bytes) ?: store_commit(&session->stored);
	if (r || !active)
		return r;
	r = live_start(pool, volume, 0);
	if (r) {
		space_shrink(session->volume, old_bytes);
		if (!live_start(pool, volume, 0))
			store_commit(&session->stored);
	}
	return r;
}

/* What a shrink would leave of it, which is whole stripes. */
static uint64_t shrunk_bytes(const struct pool_volume *volume, uint64_t bytes)
{
	struct pool_volume *copy = segments_copy(volume);

	space_shrink(copy, bytes);
	bytes = pool_volume_bytes(copy);
	pool_layout_free(&copy);
	return bytes;
}

static int check_ready(struct session *session, bool dry_run)
{
	const struct pool_volume *volume = session->volume;
	bool active;

	if (volume->goal)
		return fail(EXIT_BUSY,
			    "%s/%s is partly restriped; finish that, or end it with --abort",
			    session->pool->name, volume->name);
	return live_check_changeable(session->pool, volume) ?:
	       live_is_active(session->pool, volume, &active) ?:
	       (active ? 0 : recovery_check_done(session->pool, volume)) ?:
	       (dry_run ? 0 : live_reconcile(&session->stored, false));
}

static int open_filesystem(struct resizing *job)
{
	struct mapper_info info;
	int r = live_get_info(job->session.pool, job->session.volume, &info);

	if (!r && (!info.exists || info.suspended))
		return fail(EXIT_BUSY, "--resizefs needs %s to be active, and not suspended", job->name);
	return r ?: filesystem_open(&job->fs, job->name, info.dev, job->bytes < job->old_bytes);
}

static int confirm_cut(const struct resizing *job)
{
	struct short_text cut = human_size(job->old_bytes - job->bytes);
	char *consequence = options.resizefs ?
		format_string("%s and its file system would be shrunk by %s%s", job->name, cut.text,
			      strncmp(job->fs.type, "ext", 3) ? "" :
			      ", and a power cut meanwhile would damage the file system") :
		format_string("the last %s of %s would be cut off, and its data lost", cut.text,
			      job->name);
	int r = cli_confirm(job->call, consequence, "--dry-run");

	free(consequence);
	return r;
}

/* That may take hours, so other commands are let in meanwhile. */
static int shrink_filesystem(struct resizing *job)
{
	struct session *session = &job->session;
	char *path = session_volume_path(session->pool, session->volume);
	int r;

	session_close(session);
	r = filesystem_shrink(&job->fs, job->bytes) ?:
	    session_open_volume(session, path, POOL_ALL_MEMBERS) ?: check_ready(session, false);
	if (!r && (pool_volume_bytes(session->volume) != job->old_bytes ||
		   shrunk_bytes(session->volume, job->bytes) != job->bytes))
		r = fail(EXIT_BUSY, "%s was changed by another command; only its file system was shrunk",
			 job->name);
	free(path);
	return r;
}

static int check_cut(const struct resizing *job, int *claim)
{
	const struct session *session = &job->session;

	if (job->fs.is_mounted)
		return shrink_check_mounted(session->pool, session->volume, job->fs.node, job->bytes);
	return shrink_check(session->pool, session->volume, job->bytes, claim);
}

static int resize_down(struct resizing *job)
{
	bool dry_run = job->call->dry_run;
	int r, claim = -1;

	if (options.resizefs)
		r = dry_run ? 0 : confirm_cut(job) ?: shrink_filesystem(job) ?: check_cut(job, &claim);
	else
		r = (options.force ? 0 : check_cut(job, &claim)) ?: (dry_run ? 0 : confirm_cut(job));
	if (!r) {
		space_shrink(job->session.volume, job->bytes);
		r = dry_run ? 0 : apply_size(&job->session, job->old_bytes);
	}
	if (claim >= 0)
		close(claim);
	return r;
}

static int resize_up(struct resizing *job)
{
	struct session *session = &job->session;

	if (job->call->dry_run)
		return sizing_grow(session, &job->growth, job->bytes);
	return anchors_clear_unused(session->pool, session->volume) ?:
	       sizing_grow(session, &job->growth, job->bytes) ?: apply_size(session, job->old_bytes);
}

static int choose_size(struct resizing *job, const struct size_arg *size)
{
	const struct pool_volume *volume = job->session.volume;
	int r;

	job->name = format_string("%s/%s", job->session.pool->name, volume->name);
	job->old_bytes = pool_volume_bytes(volume);
	job->growth.unit = volume->segments[0].unit;
	for (size_t i = 0; i < job->session.pool->member_count; i++)
		job->growth.allowed[i] = !volume->pinned || pool_volume_uses(volume, i);
	r = sizing_resolve(&job->session, size, &job->growth, &job->bytes);
	if (!r && job->bytes < job->old_bytes)
		job->bytes = shrunk_bytes(volume, job->bytes);
	return r;
}

static int grow_filesystem(struct resizing *job)
{
	int r;

	scan_unlock(&job->session.scan);
	r = filesystem_grow(&job->fs);
	if (r)
		note("%s has its new size; 'adaptstripe resize %s --size +0 --resizefs' tries its file system again",
		     job->name, job->name);
	return r;
}

static int resize_in(struct resizing *job, const struct size_arg *size)
{
	const struct invocation *call = job->call;
	int r = check_ready(&job->session, call->dry_run) ?: choose_size(job, size) ?:
		(options.resizefs ? open_filesystem(job) : 0);

	if (!r && job->bytes != job->old_bytes)
		r = job->bytes > job->old_bytes ? resize_up(job) : resize_down(job);
	if (!r && options.resizefs && !call->dry_run && job->bytes >= job->old_bytes)
		r = grow_filesystem(job);
	if (!r)
		sizing_report(&job->session, call, call->dry_run ? "Would resize" : "Resized");
	return r;
}

static int resize(const struct invocation *call)
{
	struct resizing job = { .call = call };
	struct size_arg size;
	int r = size_arg_parse(&size, options.size, false);

	if (r)
		return r;
	if (options.force && options.resizefs)
		return fail(EXIT_USAGE, "--force cuts into a file system, so it does not go with --resizefs");
	r = session_open_volume(&job.session, call->operands[0], POOL_ALL_MEMBERS) ?:
	    resize_in(&job, &size);
	filesystem_close(&job.fs);
	session_close(&job.session);
	free(job.name);
	return r;
}

const struct command resize_command = {
	.name = "resize",
	.operands = "POOL/VOLUME",
	.summary = "grow or shrink a volume",
	.description =
		"Change the size of a volume, and with --resizefs that of its file system too. A\n"
		"volume can grow while it is mounted. Shrinking is refused if the volume is open,\n"
		"or if it would cut off part of a file system or of other content that is\n"
		"recognised.\n",
	.examples =
		"resize tank/db --size +20G --resizefs\n"
		"resize tank/db --size 800G\n"
		"resize tank/db --size 50%free\n",
	.options = (const struct cli_option[]){
		{ "size", "SIZE",
		  "the new size (800G), a change (+20G, -1G, +10%), a share\n"
		  "of the pool (100%), or a share of the free space to add\n"
		  "(50%free)", .text = &options.size },
		{ "resizefs", NULL, "also resize the ext4, XFS or btrfs file system on it",
		  .flag = &options.resizefs },
		{ "force", NULL,
		  "shrink the volume even if it is open, or if that\n"
		  "destroys what it holds", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = resize,
};
