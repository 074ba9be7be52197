// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/number.h"
#include "pool/size-arg.h"

static const char *parse_percent(struct size_arg *size, const char *number, const char *base)
{
	char *digits = must(strndup(number, base - number - 1));
	bool is_number = !strchr(digits, ',') && parse_decimal(digits, &size->percent);

	free(digits);
	if (!is_number || (*base && strcasecmp(base, "free")))
		return "a share looks like 100%, +10% or 50%free";
	size->kind = *base ? SIZE_PERCENT_FREE : SIZE_PERCENT;
	if (size->kind == SIZE_PERCENT_FREE && size->sign < 0)
		return "free space can only be added";
	if (!size->percent)
		return "a share must be more than 0%";
	if (size->percent > 100 && (size->kind == SIZE_PERCENT_FREE || size->sign <= 0))
		return "this share cannot be more than 100%";
	return NULL;
}

int size_arg_parse(struct size_arg *size, const char *text, bool is_new)
{
	const char *number, *fault, *percent;

	if (!text)
		return fail(EXIT_USAGE, "--size is needed, as in --size 500G");
	*size = (struct size_arg){ .text = text, .sign = (*text == '+') - (*text == '-') };
	number = text + !!size->sign;
	percent = strchr(number, '%');
	fault = percent ? parse_percent(size, number, percent + 1) :
			  parse_size(number, 1, &size->bytes);
	if (!fault && is_new && size->sign && size->kind != SIZE_PERCENT_FREE)
		fault = "a new volume has no size to add to or take from";
	if (fault)
		return fail(EXIT_USAGE, "--size '%s': %s", text, fault);
	/* A change of 0 is a way to say "as it is". Any other small number has lost its unit. */
	if (size->kind == SIZE_IN_BYTES && size->bytes < MIB && (size->bytes || !size->sign))
		return fail(EXIT_USAGE,
			    "--size of %" PRIu64 " bytes is below 1M; give a unit, as in 500G",
			    size->bytes);
	return 0;
}

static uint64_t share_of(const struct size_arg *size, uint64_t whole)
{
	return MIN(size->percent / 100 * whole, (long double)INT64_MAX);
}

int size_arg_resolve(const struct size_arg *size, struct size_scale scale, uint64_t *bytes)
{
	uint64_t change = size->kind == SIZE_IN_BYTES ? size->bytes : share_of(size, scale.present);

	if (size->kind == SIZE_PERCENT_FREE)
		*bytes = scale.present + share_of(size, scale.room);
	else if (size->sign > 0)
		*bytes = MIN(scale.present + change, INT64_MAX);
	else if (size->sign < 0)
		*bytes = scale.present - MIN(change, scale.present);
	else if (size->kind == SIZE_IN_BYTES)
		*bytes = size->bytes;
	else if (size->percent == 100)
		*bytes = scale.present + scale.room;
	else
		*bytes = share_of(size, scale.capacity);

	if (*bytes >= MIB || (!scale.present && scale.room < MIB))
		return 0;
	return fail(EXIT_USAGE, "--size '%s' comes to less than 1 MiB", size->text);
}
