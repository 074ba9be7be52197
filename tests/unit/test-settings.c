// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "seeded.h"
#include "settings.h"

static void numbers_are_plain_decimals(void **state)
{
	static const char * const bad[] = {
		"", "-1", "+1", "1k", " 1", "0x10", "1.5", "4294967296", "99999999999999999999999",
	};
	u32 value;

	for (size_t i = 0; i < sizeof(bad) / sizeof(*bad); i++)
		assert_false(as_parse_u32(bad[i], &value));
	assert_true(as_parse_u32("4294967295", &value));
	assert_int_equal(value, U32_MAX);
}

static void each_key_keeps_its_limits(void **state)
{
	for (const struct as_key *key = as_keys; key < as_keys + AS_KEYS; key++) {
		struct as_settings settings;
		char text[16];

		assert_ptr_equal(as_key_find(key->name), key);
		as_settings_init(&settings);
		snprintf(text, sizeof(text), "%u", key->max + 1);
		assert_non_null(strstr(as_settings_set(&settings, key, text), key->name));
		assert_int_equal(as_settings_get(&settings, key), key->preset);

		snprintf(text, sizeof(text), "%u", key->max);
		assert_null(as_settings_set(&settings, key,
					    key->words ? key->words[key->max] : text));
		assert_int_equal(as_settings_get(&settings, key), key->max);
	}
}

static char *random_word(bool key)
{
	static const char * const values[] = {
		"0", "1", "8", "99", "100", "4096", "auto", "off", "fifo", "4294967295", "-1",
	};
	char *word = strdup(key ? as_keys[below(AS_KEYS)].name : values[below(11)]);

	if (!below(20))
		word[below(strlen(word))] = below(256);
	return word;
}

/* Whatever is accepted is what was written, and within the limits. */
static void fuzzed_arguments(void **state)
{
	int accepted = 0;

	for (int round = 0; round < 200000; round++) {
		unsigned int argc = 1 + below(8);
		struct as_settings settings;
		char *argv[8], count[16];
		u32 given = 0;

		snprintf(count, sizeof(count), "%u", below(10) ? argc - 1 : (u32)below(1U << 31));
		argv[0] = count;
		for (unsigned int i = 1; i < argc; i++)
			argv[i] = random_word(i % 2);

		as_settings_init(&settings);
		if (!as_settings_parse(&settings, &given, argc, argv)) {
			assert_int_equal(__builtin_popcount(given), argc / 2);
			for (unsigned int i = 1; i < argc; i += 2, accepted++) {
				const struct as_key *key = as_key_find(argv[i]);
				u32 value = as_settings_get(&settings, key);

				assert_in_range(value, key->min, key->max);
				if (key->words)
					assert_string_equal(key->words[value], argv[i + 1]);
				else
					assert_int_equal(value, strtoul(argv[i + 1], NULL, 10));
			}
		}
		while (--argc)
			free(argv[argc]);
	}
	assert_true(accepted > 10000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(numbers_are_plain_decimals),
		cmocka_unit_test(each_key_keeps_its_limits),
		seeded_test(fuzzed_arguments),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
