// SPDX-License-Identifier: GPL-2.0-only
/*
 * The presets, and the KEY=VALUE words that vary them.
 */
#define pr_fmt(fmt) "simdisk: " fmt

#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/string.h>

#include "link.h"
#include "options.h"

/* 220 to 100 MB/s; seeks of 0.5 ms to the next track, 7.5 on average, 16 across. */
static const struct mech_spec spec_7200rpm = {
	.sectors = 1ULL << 31,
	.rotation_ns = 8333333,
	.skew_ns = 750000,
	.outer_track_sectors = 3904,
	.inner_track_sectors = 1776,
	.seek_base_ns = 500000,
	.seek_root_ns = 9900000,
	.seek_linear_ns = 5600000,
	.write_settle_ns = 200000,
};

/* IBM Ultrastar 73LZX: 10,000 rpm, 57 to 29 MB/s, an average seek of 4.9 ms. */
static const struct mech_spec spec_ultrastar = {
	.sectors = 143360000,
	.rotation_ns = 6000000,
	.skew_ns = 600000,
	.outer_track_sectors = 712,
	.inner_track_sectors = 360,
	.seek_base_ns = 400000,
	.seek_root_ns = 6900000,
	.seek_linear_ns = 2800000,
	.write_settle_ns = 150000,
};

/* NVMe with power-loss protection. */
static const struct flash_spec spec_datacentre = {
	.read_ns = 45000,
	.write_mb_s = 1200,
};

/* NVMe without. */
static const struct flash_spec spec_consumer = {
	.read_ns = 65000,
	.write_mb_s = 750,
	.program_ns = 2400000,
};

static const struct sim_options defaults = {
	.spec = &spec_7200rpm,
	.size = 1ULL << 40,
	.sector_size = 512,
	.max_request_kib = 1280,
	.queue_depth = 32,
	.rotational = 1,
	.store = 1,
	.log_entries = 8192,
	.write_cache_kib = 32768,
	.read_ahead_kib = 1024,
	.overhead_us = 50,
	.link_mb_s = 550,
	.shared_link_mb_s = 550,
	.starvation_ms = 600,
};

static void use_flash(struct sim_options *options, const struct flash_spec *flash)
{
	options->spec = NULL;
	options->flash = flash;
	options->rotational = 0;
	options->queue_depth = 256;
	options->link_mb_s = 3000;
	options->write_cache = !!flash->program_ns;
}

static int apply_preset(struct sim_options *options, const char *name)
{
	options->flash = NULL;
	if (!strcmp(name, "ultrastar")) {
		options->spec = &spec_ultrastar;
		options->size = spec_ultrastar.sectors * 512;
		options->write_cache_kib = 2048;
		options->read_ahead_kib = 128;
		options->overhead_us = 100;
		options->link_mb_s = 160;
	} else if (!strcmp(name, "ssd-datacentre")) {
		use_flash(options, &spec_datacentre);
		options->overhead_us = 44;
	} else if (!strcmp(name, "ssd-consumer")) {
		use_flash(options, &spec_consumer);
		options->overhead_us = 12;
	} else if (!strcmp(name, "instant")) {
		options->spec = NULL;
	} else if (strcmp(name, "7200rpm")) {
		pr_err("no preset '%s': use 7200rpm, ultrastar, ssd-datacentre, ssd-consumer or instant\n",
		       name);
		return -EINVAL;
	}
	return 0;
}

static int parse_number(char *text, u64 *value)
{
	return kstrtou64(text, 10, value);
}

static int parse_size(char *text, u64 *value)
{
	char *end;

	*value = memparse(text, &end);
	return end == text || *end ? -EINVAL : 0;
}

static int parse_requests(char *text, u64 *value)
{
	const char *name;

	*value = 0;
	while ((name = strsep(&text, ","))) {
		if (!strcmp(name, "reads"))
			*value |= SIM_READS;
		else if (!strcmp(name, "writes"))
			*value |= SIM_WRITES;
		else if (!strcmp(name, "flushes"))
			*value |= SIM_FLUSHES;
		else if (!strcmp(name, "all"))
			*value |= SIM_READS | SIM_WRITES | SIM_FLUSHES;
		else if (strcmp(name, "none"))
			return -EINVAL;
	}
	return 0;
}

struct option_key {
	const char *name;
	size_t offset;
	int (*parse)(char *text, u64 *value);
	u64 min, max;
};

#define KEY(field, parse, min, max) \
	{ #field, offsetof(struct sim_options, field), parse, min, max }

static const struct option_key keys[] = {
	KEY(size, parse_size, SZ_4K, 1ULL << 50),
	KEY(sector_size, parse_number, 512, SZ_4K),
	KEY(max_request_kib, parse_number, PAGE_SIZE / SZ_1K, SZ_32K),
	KEY(queue_depth, parse_number, 1, 1024),
	KEY(rotational, parse_number, 0, 1),
	KEY(discard, parse_number, 0, 1),
	KEY(write_zeroes, parse_number, 0, 1),
	KEY(partitions, parse_number, 0, 1),
	KEY(store, parse_number, 0, 1),
	KEY(store_below, parse_size, 0, 1ULL << 50),
	KEY(reserve_mib, parse_number, 0, SZ_64K),
	KEY(log_entries, parse_number, 0, SZ_4M),
	KEY(write_cache, parse_number, 0, 1),
	KEY(write_cache_kib, parse_number, 4, SZ_1M),
	KEY(read_ahead_kib, parse_number, 0, SZ_64K),
	KEY(overhead_us, parse_number, 1, SZ_1M),
	KEY(link_mb_s, parse_number, 1, SZ_1M),
	KEY(shared_link, parse_number, 0, NR_SHARED_LINKS),
	KEY(shared_link_mb_s, parse_number, 1, SZ_1M),
	KEY(starvation_ms, parse_number, 0, SZ_1M),
	KEY(seed, parse_number, 0, U64_MAX),
	KEY(latency_us, parse_number, 0, 60000000),
	KEY(jitter_us, parse_number, 0, 60000000),
	KEY(hold, parse_requests, 0, U64_MAX),
	KEY(fail, parse_requests, 0, U64_MAX),
	KEY(fail_start, parse_number, 0, S64_MAX),
	KEY(fail_sectors, parse_number, 0, S64_MAX),
	KEY(fail_delay_ms, parse_number, 0, 600000),
	KEY(vanished, parse_number, 0, 1),
	KEY(check_pages, parse_number, 0, 1),
};

static int set_key(struct sim_options *options, char *word, bool exists)
{
	const char *name = strsep(&word, "=");
	const struct option_key *key;
	u64 value;

	for (key = keys; strcmp(key->name, name); key++) {
		if (key == &keys[ARRAY_SIZE(keys) - 1]) {
			pr_err("no option '%s'\n", name);
			return -EINVAL;
		}
	}
	if (exists && key->offset < offsetof(struct sim_options, latency_us)) {
		pr_err("%s is fixed once the disk exists\n", name);
		return -EINVAL;
	}
	if (!word || key->parse(word, &value)) {
		pr_err("%s: cannot read the value '%s'\n", name, word ?: "");
		return -EINVAL;
	}
	if (value < key->min || value > key->max) {
		pr_err("%s: %llu is outside %llu to %llu\n", name, value, key->min, key->max);
		return -EINVAL;
	}
	*(u64 *)((char *)options + key->offset) = value;
	return 0;
}

static int check_options(const struct sim_options *options)
{
	if (!is_power_of_2(options->sector_size)) {
		pr_err("sector_size: %llu is not a power of two\n", options->sector_size);
		return -EINVAL;
	}
	if ((options->size | options->max_request_kib * SZ_1K) % options->sector_size) {
		pr_err("size and max_request_kib must be whole sectors\n");
		return -EINVAL;
	}
	if (options->spec && (options->latency_us || options->jitter_us)) {
		pr_err("latency_us and jitter_us need an SSD or preset=instant\n");
		return -EINVAL;
	}
	return 0;
}

/* Cuts the next word off @words.  NULL at the end. */
char *sim_next_word(char **words)
{
	char *word;

	do {
		word = strsep(words, " \t\n");
	} while (word && !*word);
	return word;
}

/* A later word overrides an earlier one, and a preset is a word like any other. */
int sim_options_create(struct sim_options *options, char *words)
{
	char *word;
	int err;

	*options = defaults;
	while ((word = sim_next_word(&words))) {
		size_t prefix = str_has_prefix(word, "preset=");

		err = prefix ? apply_preset(options, word + prefix) : set_key(options, word, false);
		if (err)
			return err;
	}
	return check_options(options);
}

int sim_options_change(struct sim_options *options, char *words)
{
	char *word;
	int err;

	while ((word = sim_next_word(&words))) {
		err = set_key(options, word, true);
		if (err)
			return err;
	}
	return check_options(options);
}
