/* SPDX-License-Identifier: GPL-2.0-only */
/* Finds the word that a mistyped one was meant to be. */
#ifndef ADAPTSTRIPE_BASE_SUGGEST_H
#define ADAPTSTRIPE_BASE_SUGGEST_H

struct suggestion {
	const char *typed;
	const char *best;	/* NULL while nothing offered is close */
	unsigned int distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *candidate);

#endif
