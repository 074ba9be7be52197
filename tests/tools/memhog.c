// SPDX-License-Identifier: GPL-2.0-only
/*
 * memhog MIB PASSES: fills that much memory, then checks and changes it.
 */
#include <err.h>
#include <stdint.h>
#include <stdlib.h>

#define STEP (512 / sizeof(uint64_t))

int main(int argc, char **argv)
{
	uint64_t *words, pass, passes;
	size_t i, count;

	if (argc != 3)
		errx(2, "usage: memhog MIB PASSES");
	count = (strtoul(argv[1], NULL, 10) << 20) / sizeof(*words);
	passes = strtoul(argv[2], NULL, 10);
	words = calloc(count, sizeof(*words));
	if (!words)
		err(2, "%s MiB", argv[1]);

	for (pass = 0; pass < passes; pass++) {
		for (i = 0; i < count; i += STEP) {
			if (pass && words[i] != i + pass - 1)
				errx(1, "pass %lu: word %zu is wrong", pass, i);
			words[i] = i + pass;
		}
	}
	free(words);
	return 0;
}
