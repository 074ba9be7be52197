// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "../../tests/unit/seeded.h"
#include "device/tab-file.h"
#include "harness.h"

static void parse(struct tab_entry *entry, const char *line)
{
	assert_string_equal(tab_entry_parse(entry, line) ?: "sound", "sound");
}

static void assert_rewritten(const char *line, const char *expected)
{
	struct tab_entry entry;
	char *text;

	parse(&entry, line);
	text = tab_entry_format(&entry);
	assert_string_equal(text, expected);
	free(text);
	tab_entry_free(&entry);
}

static void lines_come_back_as_they_were(void **state __always_unused)
{
	static const char *const lines[] = {
		"fast /dev/a,/dev/b unit=64K",
		"fast /dev/a unit=1536,force,cache_mib=64,prefetch=off",
		"my\\040disk /dev/a\\054b,/dev/\\043\\134 unit=512K",
		"vg-lv DM_UUID=LVM-a\\040b attach,force,prefetch=off",
		"vg-lv - attach",
	};

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
		assert_rewritten(lines[i], lines[i]);
}

static void lines_may_be_typed_loosely(void **state __always_unused)
{
	assert_rewritten("a /dev/a", "a /dev/a unit=512K");
	assert_rewritten("a /dev/a -", "a /dev/a unit=512K");
	assert_rewritten("\xef\xbb\xbf a\t/dev/a  defaults\r\n", "a /dev/a unit=512K");
	assert_rewritten("a /dev/a unit=1M # two more words", "a /dev/a unit=1024K");
	assert_rewritten("a - cache_mib=1G,attach", "a - attach,cache_mib=1024");
	assert_rewritten("a#\\04 /dev/a\\", "a\\043\\13404 /dev/a\\134 unit=512K");
}

static char *random_text(const char *prefix)
{
	static const char awkward[] = " \t\r\n,#\\=0147";
	char text[9] = "";

	for (size_t i = 1 + below(sizeof(text) - 1); i--;)
		text[i] = below(4) ? awkward[below(sizeof(awkward) - 1)] : (char)(1 + below(127));
	return format_string("%s%s", prefix, text);
}

static void any_name_survives_its_escapes(void **state __always_unused)
{
	for (int round = 0; round < 2000; round++) {
		struct tab_entry read, written = {
			.name = random_text(""), .is_attached = below(2),
			.settings = json_object_new_object(),
		};
		char *line;

		written.unit = TAB_DEFAULT_UNIT;
		if (written.is_attached)
			written.uuid = random_text("");
		for (int i = written.is_attached ? 0 : 1 + below(3); i; i--)
			tab_entry_add_device(&written, random_text("/\xc3\xa4"));
		line = tab_entry_format(&written);
		assert_null(strchr(line, '\n'));

		parse(&read, line);
		assert_string_equal(read.name, written.name);
		assert_string_equal(read.uuid ?: "", written.uuid ?: "");
		assert_int_equal(read.count, written.count);
		for (size_t i = 0; i < read.count; i++)
			assert_string_equal(read.devices[i], written.devices[i]);
		tab_entry_free(&read);
		tab_entry_free(&written);
		free(line);
	}
}

static void a_bad_line_names_its_cause(void **state __always_unused)
{
	static const char *const cases[][2] = {
		{ "a", "a name, its devices and its options" },
		{ "a /dev/a, /dev/b unit=64K", "no spaces within them" },
		{ "a sda", "absolute paths" },
		{ "a /dev/a,", "absolute paths" },
		{ "a DM_UUID=x", "without attach" },
		{ "a /dev/a attach", "DM_UUID=UUID or -" },
		{ "a DM_UUID= attach", "DM_UUID=UUID or -" },
		{ "a /dev/a force,atach", "neither attach, force nor KEY=VALUE" },
		{ "a /dev/a unit=big,force", "the unit is no size" },
		{ "a /dev/a cache_mib=lots", "a setting is invalid" },
		{ "a /dev/a prefetch=", "a setting is invalid" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct tab_entry entry;
		const char *fault;

		capture_start();
		fault = tab_entry_parse(&entry, cases[i][0]);
		capture_end();
		assert_contains(fault ?: "accepted", cases[i][1]);
		assert_string_equal(entry.name, "a");
		tab_entry_free(&entry);
	}
}

static void assert_replaced(const char *text, const char *uuid, const char *line,
			    const char *expected)
{
	char *result = tab_text_replace(text, "a", uuid, line);

	assert_string_equal(result, expected);
	free(result);
}

#define OTHERS "# a /dev/a\n\n  ab\t/dev/b  # mine\r\nbroken\nc DM_UUID=other attach\n"

static void only_the_lines_of_the_device_change(void **state __always_unused)
{
	assert_replaced("", "", "new", "new\n");
	assert_replaced("# no line end", "", "new", "# no line end\nnew\n");
	assert_replaced(OTHERS, "", NULL, OTHERS);
	assert_replaced(OTHERS, "id", "new", OTHERS "new\n");
	assert_replaced(OTHERS "a /dev/a\n" OTHERS, "", "new", OTHERS "new\n" OTHERS);
	assert_replaced(OTHERS "a /dev/a\n" OTHERS, "", NULL, OTHERS OTHERS);
	/* Also a bad line, a second line, and one from before the device was renamed. */
	assert_replaced("a\n" OTHERS "a /dev/a", "", "new", "new\n" OTHERS);
	assert_replaced("former DM_UUID=id attach\n" OTHERS, "id", "new", "new\n" OTHERS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lines_come_back_as_they_were),
		cmocka_unit_test(lines_may_be_typed_loosely),
		seeded_test(any_name_survives_its_escapes),
		cmocka_unit_test(a_bad_line_names_its_cause),
		cmocka_unit_test(only_the_lines_of_the_device_change),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
