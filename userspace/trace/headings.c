// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <string.h>

#include "trace/headings.h"

/* Each list has its words between blanks. The clearer names of a kind come first. */
static const struct {
	enum column_kind kind;
	enum column_style style;
	uint64_t scale;
	const char *words;
} names[] = {
	{ COLUMN_TIME, STYLE_ANY, 0,
	  " issuetime starttime submittime arrivaltime arrival timestamp time ts datetime reltime " },
	{ COLUMN_TIME, STYLE_ANY, 0, " start t " },
	{ COLUMN_RESPONSE, STYLE_ANY, 0, " response responsetime latency lat duration " },
	{ COLUMN_OFFSET, STYLE_ANY, 1, " byteoffset " },
	{ COLUMN_OFFSET, STYLE_ANY, SECTOR_SIZE, " sector startsector sectoroffset sectornumber " },
	{ COLUMN_OFFSET, STYLE_SECTORS, 0, " lba startlba slba lbn blkno " },
	{ COLUMN_OFFSET, STYLE_ANY, 0,
	  " offset iooffset startoffset off address addr position pos block blocknumber " },
	{ COLUMN_LENGTH, STYLE_ANY, 1, " bytes nbytes numbytes bytecount " },
	{ COLUMN_LENGTH, STYLE_ANY, SECTOR_SIZE,
	  " sectors nsectors nrsector nrsectors numsectors sectorcount " },
	{ COLUMN_LENGTH, STYLE_ANY, 0,
	  " length size len iosize requestsize reqsize transfersize bcount blocks nblocks " },
	{ COLUMN_OP, STYLE_IS_READ, 0, " isread " },
	{ COLUMN_OP, STYLE_IS_WRITE, 0, " iswrite " },
	{ COLUMN_OP, STYLE_ANY, 0,
	  " op rwbs rw operation opcode optype iotype readwrite direction dir requesttype type " },
	{ COLUMN_OP, STYLE_ANY, 0, " mode flags " },
	{ COLUMN_ACTION, STYLE_ANY, 0, " action event " },
	{ COLUMN_HOST, STYLE_ANY, 0, " host hostname " },
	{ COLUMN_DISK, STYLE_ANY, 0,
	  " disk diskid disknumber diskname device deviceid devicename dev devid devno " },
	{ COLUMN_DISK, STYLE_ANY, 0, " volume volumeid vol volid lun asu file filename " },
};

static const struct {
	const char *unit, *words;
} time_units[] = {
	{ "s", " s sec secs second seconds " },
	{ "ms", " ms msec millis millisecond milliseconds " },
	{ "us", " us \xc2\xb5s \xce\xbcs usec micros microsecond microseconds " },
	{ "100ns", " 100ns " },
	{ "ns", " ns nsec nanos nanosecond nanoseconds " },
};

static const struct {
	uint64_t scale;
	const char *words;
} size_units[] = {
	{ 1, " b byte bytes " },
	{ SECTOR_SIZE, " sector sectors " },
	{ KIB, " k kb kib " },
	{ 4 * KIB, " 4k 4kb 4kib " },
	{ MIB, " mb mib " },
};

/* Where the first @length characters of @word are in @words, or NULL. */
static const char *find_word(const char *words, const char *word, size_t length)
{
	for (; words[1]; words++)
		if (words[0] == ' ' && words[1] == *word && !strncmp(words + 1, word, length) &&
		    words[1 + length] == ' ')
			return words;
	return NULL;
}

static bool take_unit(struct heading *heading, const char *unit)
{
	bool timed = heading->kind == COLUMN_TIME || heading->kind == COLUMN_RESPONSE;
	bool sized = heading->kind == COLUMN_OFFSET || heading->kind == COLUMN_LENGTH;

	if (!*unit)
		return true;
	if (!strncmp(unit, "in", 2))
		unit += 2;
	for (size_t i = 0; timed && i < ARRAY_SIZE(time_units); i++) {
		if (find_word(time_units[i].words, unit, strlen(unit))) {
			heading->column.unit = time_units[i].unit;
			return true;
		}
	}
	for (size_t i = 0; sized && i < ARRAY_SIZE(size_units); i++) {
		if (find_word(size_units[i].words, unit, strlen(unit))) {
			heading->column.scale = size_units[i].scale;
			return true;
		}
	}
	return false;
}

static bool is_unit(const char *text)
{
	return take_unit(&(struct heading){ .kind = COLUMN_TIME }, text) ||
	       take_unit(&(struct heading){ .kind = COLUMN_LENGTH }, text);
}

static struct heading find_name(const char *word, size_t length)
{
	static const char *const shown[COLUMN_KINDS] = {
		[COLUMN_ACTION] = "action", [COLUMN_TIME] = "time", [COLUMN_RESPONSE] = "response",
		[COLUMN_HOST] = "host", [COLUMN_DISK] = "disk", [COLUMN_OFFSET] = "offset",
		[COLUMN_LENGTH] = "length", [COLUMN_OP] = "op",
	};
	struct heading heading = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const char *found = find_word(names[i].words, word, length);

		if (found) {
			heading.kind = names[i].kind;
			heading.rank += found - names[i].words;
			heading.column.name = shown[heading.kind];
			heading.column.style = names[i].style;
			heading.column.scale = names[i].scale;
			break;
		}
		heading.rank += strlen(names[i].words);
	}
	return heading;
}

/* Case, blanks and punctuation do not count. */
struct heading heading_parse(const char *text)
{
	struct heading heading;
	bool plural = false;	/* "timestamps", unlike "timestamp_s", has no unit */
	size_t length = 0;
	char word[64];

	for (; *text && length < sizeof(word) - 1; text++) {
		if (!isalnum((unsigned char)*text) && !(*text & 0x80))
			continue;
		plural = length && tolower((unsigned char)*text) == 's' &&
			 isalpha((unsigned char)text[-1]);
		word[length++] = tolower((unsigned char)*text);
	}
	word[length] = '\0';

	for (size_t split = isalpha((unsigned char)*word) ? length : 0; split; split--) {
		if (split < length && !is_unit(word + split))
			continue;
		heading = find_name(word, split);
		if (heading.kind && take_unit(&heading, plural && split == length - 1 ? "" :
									    word + split))
			return heading;
	}
	/* A unit of time alone, as in "seconds". */
	heading = find_name("t", 1);
	return length > 1 && take_unit(&heading, word) ? heading : (struct heading){ 0 };
}
