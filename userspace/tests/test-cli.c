// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/cli.h"
#include "base/number.h"
#include "device/tunable.h"
#include "harness.h"

static void sizes_as_people_type_them(void **state __always_unused)
{
	static const struct {
		const char *text;
		uint64_t bytes;
	} good[] = {
		{ "512k", 524288 }, { "512K", 524288 }, { "512KiB", 524288 }, { "512 kb", 524288 },
		{ "1.5G", 1610612736 }, { ".5M", 524288 }, { "0", 0 }, { "4096B", 4096 },
		{ "8s", 4096 }, { "010", 10 }, { "2T", 2199023255552 }, { "0.1K", 102 },
		{ "7E", UINT64_C(7) << 60 },
	};
	static const char *const bad[] = {
		"", "K", "-1", "+1", "1.5", "1,5G", "1,024", "1e3", "0x10", "1KK", "1.G", "1 ",
		"8E", "16E", "17E", "18446744073709551616", "0.0001K",
	};
	uint64_t bytes;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_null(parse_size(good[i].text, 1, &bytes));
		assert_int_equal(bytes, good[i].bytes);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		if (!parse_size(bad[i], 1, &bytes))
			fail_msg("accepted '%s'", bad[i]);

	assert_string_equal(human_size(1023).text, "1023 B");
	assert_string_equal(human_size(524288).text, "512 KiB");
	assert_string_equal(human_size(1610612736).text, "1.5 GiB");
	assert_string_equal(human_size(UINT64_MAX).text, "16.0 EiB");
}

static void settings_come_out_in_their_own_unit(void **state __always_unused)
{
	static const char *const cases[][4] = {
		{ "cache_mib", "1.5G", "cache_mib 1536", "" },
		{ "cache_mib", "256", "cache_mib 256", "" },
		{ "buffer_mib", "512k", "buffer_mib 1", "rounded up to 1 MiB" },
		{ "later_kib", "2M", "later_kib 2048", "" },
		{ "prefetch", "off", "prefetch off", "" },
		{ "cache_mib", "lots", NULL, "a size looks like" },
		{ "prefetch", "off scheduler none", NULL, "one word" },
		{ "@stats_list", "x", NULL, "not the name of a setting" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *words = NULL;
		int r;

		capture_start();
		r = tunable_format(cases[i][0], cases[i][1], &words);
		assert_contains(capture_end(), cases[i][3]);
		assert_int_equal(r, words ? EXIT_OK : EXIT_USAGE);
		assert_string_equal(words ?: "", cases[i][2] ?: "");
		free(words);
	}
}

static uint64_t size;

/* Its exit code shows what it was given. */
static int probe(const struct invocation *call)
{
	return 100 + 10 * call->count + 2 * call->yes + call->json;
}

static const struct command status = {
	.name = "status", .operands = "NAME", .min_operands = 1, .max_operands = 1,
	.options = (const struct cli_option[]){ { "size", "SIZE", "", .size = &size }, { 0 } },
	.traits = COMMAND_REPORTS, .run = probe,
};

static const struct command pool_add = {
	.name = "pool add", .operands = "", .max_operands = 2, .run = probe,
	.summary = "add disks", .examples = "pool add tank /dev/sdb\n",
};

static const struct command flush = {
	.name = "flush", .operands = "", .traits = COMMAND_CHANGES, .run = probe,
};

static void assert_run(const char *line, int code, const char *message)
{
	static const struct command *const commands[] = { &status, &pool_add, &flush, NULL };
	char *copy = must(strdup(line)), *rest = copy, *argv[8] = { "adaptstripe" };
	int r, argc = 1;

	while (rest)
		argv[argc++] = strsep(&rest, " ");
	capture_start();
	r = cli_main(commands, argc, argv);
	assert_contains(capture_end(), message);
	assert_int_equal(r, code);
	free(copy);
}

static void command_lines(void **state __always_unused)
{
	assert_run("status a --size=2K --json", 111, "");
	assert_int_equal(size, 2048);
	assert_run("pool add a b", 120, "");
	assert_run("stauts a", EXIT_USAGE, "did you mean 'status'?");
	assert_run("STAT", EXIT_USAGE, "did you mean 'status'?");
	assert_run("pool ad", EXIT_USAGE, "did you mean 'pool add'?");
	assert_run("frobnicate", EXIT_USAGE, "see 'adaptstripe --help'");
	assert_run("status", EXIT_USAGE, "too few");
	assert_run("status a b", EXIT_USAGE, "too many");
	assert_run("status a --jsno", EXIT_USAGE, "did you mean --json?");
	assert_run("status a --size", EXIT_USAGE, "--size needs a value");
	assert_run("status a --size 3X", EXIT_USAGE, "--size '3X'");
	assert_run("status a --json=1", EXIT_USAGE, "takes no value");
	assert_run("pool add --dry-run", EXIT_USAGE, "no option --dry-run");
}

static void what_changes_something_takes_yes(void **state __always_unused)
{
	assert_run("flush", 100, "");
	assert_run("flush --yes", 102, "");
	assert_run("flush -y", 102, "");
	assert_run("status a -y", EXIT_USAGE, "no option -y");
}

static void assert_pool_help(const char *line, int code, const char *message)
{
	FILE *real_stdout = stdout;
	size_t length;
	char *help;

	stdout = must(open_memstream(&help, &length));
	assert_run(line, code, message);
	fclose(stdout);
	stdout = real_stdout;
	assert_contains(help, "pool add           add disks");
	assert_null(strstr(help, "flush"));
	free(help);
}

static void a_group_lists_its_commands(void **state __always_unused)
{
	assert_pool_help("pool --help", 0, "");
	assert_pool_help("pool -h", 0, "");
	assert_pool_help("pool help", 0, "");
	assert_pool_help("help pool", 0, "");
	assert_pool_help("pool", EXIT_USAGE, "no pool command given");
	assert_run("pool frobnicate", EXIT_USAGE, "'pool frobnicate'; see 'adaptstripe pool --help'");
	assert_run("pool --json add", EXIT_USAGE, "must come before --json");
	assert_run("pol add", EXIT_USAGE, "did you mean 'pool add'?");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sizes_as_people_type_them),
		cmocka_unit_test(settings_come_out_in_their_own_unit),
		cmocka_unit_test(command_lines),
		cmocka_unit_test(what_changes_something_takes_yes),
		cmocka_unit_test(a_group_lists_its_commands),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
