// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <strings.h>

#include "base/macros.h"
#include "base/suggest.h"

#define MAX_WORD 40

/* Edits from @a to @b, where swapping two neighbours is one edit and case is free. */
static unsigned int edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
	unsigned int cost[MAX_WORD + 1][MAX_WORD + 1];

	for (size_t i = 0; i <= a_length; i++) {
		for (size_t j = 0; j <= b_length; j++) {
			unsigned int best;

			if (!i || !j) {
				cost[i][j] = i + j;
				continue;
			}
			best = cost[i - 1][j - 1] + !!strncasecmp(&a[i - 1], &b[j - 1], 1);
			best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_length][b_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
	size_t typed = strlen(suggestion->typed), length = strlen(candidate);
	unsigned int distance;

	if (typed > MAX_WORD || length > MAX_WORD)
		return;
	if (typed >= 3 && !strncasecmp(suggestion->typed, candidate, typed))
		distance = 1;
	else
		distance = edit_distance(suggestion->typed, typed, candidate, length);

	if (distance > (typed > 4 ? 2 : 1))
		return;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = candidate;
		suggestion->distance = distance;
	}
}
