// SPDX-License-Identifier: GPL-2.0-only
/*
 * Half the mean request, which is the rule of thumb in Sundaram, Goyal, Radkov
 * and Shenoy. But a disk reads 256 KiB in less time than it takes to get there,
 * so a smaller unit would spend a second arm for nothing.
 */
#include <strings.h>

#include "advice/stripe-unit.h"
#include "base/cli.h"
#include "base/diag.h"
#include "base/number.h"

#define SMALLEST_DERIVED (256 * KIB)
#define LARGEST_DERIVED (4 * MIB)

static const struct {
	const char *name;
	uint64_t request_bytes;
} workloads[] = {
	{ "oltp", 8 * KIB },
	{ "vm", 64 * KIB },
	{ "mixed", 1 * MIB },
	{ "dss", 2 * MIB },
	{ "stream", 4 * MIB },
};

static int parse_unit(const char *text, uint64_t *unit)
{
	const char *fault = parse_size(text, 1, unit);

	if (!fault && (!*unit || *unit % SECTOR_SIZE || *unit > GIB))
		fault = "give auto, or a multiple of 512 bytes up to 1G";
	return fault ? fail(EXIT_USAGE, "--unit '%s': %s", text, fault) : 0;
}

int stripe_unit_choose(const char *unit_text, const char *workload, uint64_t request_bytes,
		       uint64_t *unit)
{
	bool given = unit_text && strcasecmp(unit_text, "auto");

	if (given + !!workload + (request_bytes != CLI_UNSET) > 1)
		return fail(EXIT_USAGE, "give only one of --unit, --workload and --request-size");
	if (given)
		return parse_unit(unit_text, unit);

	for (size_t i = 0; request_bytes == CLI_UNSET; i++) {
		if (i == ARRAY_SIZE(workloads))
			return fail(EXIT_USAGE,
				    "--workload '%s': give oltp, dss, vm, stream or mixed",
				    workload);
		if (!strcasecmp(workloads[i].name, workload ?: "mixed"))
			request_bytes = workloads[i].request_bytes;
	}
	for (*unit = SMALLEST_DERIVED; *unit < MIN(request_bytes / 2, LARGEST_DERIVED);)
		*unit *= 2;
	return 0;
}
