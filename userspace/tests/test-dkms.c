// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "harness.h"

/* DKMS sources its configuration, and has bash match the kernel's release. */
static bool is_built_for(const char *release)
{
	char *command = format_string("bash -c '. \"$0\" && [[ %s =~ $BUILD_EXCLUSIVE_KERNEL ]]' '%s'",
				      release, TESTS_DIR "/../../dkms.conf");
	int status = system(command);

	free(command);
	return !status;
}

static void kernels_before_6_1_are_skipped(void **state __always_unused)
{
	static const char *const old[] = {
		"2.6.32", "4.19.0-27-amd64", "5.10.0-33-amd64", "5.16.12", "6.0.0-6-amd64", "6.0.19",
	};
	static const char *const supported[] = {
		"6.1.0-59-amd64", "6.2.0", "6.10.3", "6.12.121+deb12-amd64", "7.0.0-rc1", "10.0.1",
	};

	for (size_t i = 0; i < ARRAY_SIZE(old); i++)
		if (is_built_for(old[i]))
			fail_msg("it is built for %s", old[i]);
	for (size_t i = 0; i < ARRAY_SIZE(supported); i++)
		if (!is_built_for(supported[i]))
			fail_msg("it is not built for %s", supported[i]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(kernels_before_6_1_are_skipped),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
