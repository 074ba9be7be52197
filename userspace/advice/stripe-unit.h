/* SPDX-License-Identifier: GPL-2.0-only */
/* The stripe unit of a new volume. */
#ifndef ADAPTSTRIPE_ADVICE_STRIPE_UNIT_H
#define ADAPTSTRIPE_ADVICE_STRIPE_UNIT_H

#include <stdint.h>

/* From at most one of the three options; NULL or CLI_UNSET for those not given. */
int stripe_unit_choose(const char *unit_text, const char *workload, uint64_t request_bytes,
		       uint64_t *unit);

#endif
