// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "device/tab-file.h"
#include "device/tunable.h"

#define SPACE " \t\r\n"
#define UUID_TAG "DM_UUID="
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* As in fstab, \040 is a space. To be freed. */
static char *unescape(const char *text)
{
	char *plain = must(strdup(text)), *end = plain;

	for (; *text; text++) {
		if (*text == '\\' && strspn(text + 1, "01234567") >= 3) {
			*end++ = (text[1] - '0') << 6 | (text[2] - '0') << 3 | (text[3] - '0');
			text += 3;
		} else {
			*end++ = *text;
		}
	}
	*end = '\0';
	return plain;
}

static void put_escaped(FILE *line, const char *text)
{
	for (const unsigned char *c = (const void *)text; *c; c++)
		fprintf(line, *c <= ' ' || strchr(",#\\", *c) ? "\\%03o" : "%c", *c);
}

void tab_entry_add_device(struct tab_entry *entry, char *device)
{
	entry->devices = must(reallocarray(entry->devices, entry->count + 1, sizeof(char *)));
	entry->devices[entry->count++] = device;
}

static const char *parse_option(struct tab_entry *entry, char *value)
{
	const char *key = strsep(&value, "=");
	char *words;

	if (!value && !strcmp(key, "attach"))
		entry->is_attached = true;
	else if (!value && !strcmp(key, "force"))
		entry->force = true;
	else if (!value && strcmp(key, "-") && strcmp(key, "defaults"))
		return "an option is neither attach, force nor KEY=VALUE";
	else if (value && !strcmp(key, "unit"))
		return parse_size(value, 1, &entry->unit) ? "the unit is no size such as 512K" : NULL;
	if (!value)
		return NULL;

	if (tunable_format(key, value, &words))
		return "a setting is invalid";
	tunable_put(entry->settings, words);
	free(words);
	return NULL;
}

static const char *parse_source(struct tab_entry *entry, char *source)
{
	if (entry->is_attached && !strncmp(source, UUID_TAG, strlen(UUID_TAG)) &&
	    source[strlen(UUID_TAG)])
		entry->uuid = unescape(source + strlen(UUID_TAG));
	else if (entry->is_attached && strcmp(source, "-"))
		return "with attach, the second field is DM_UUID=UUID or -";

	while (!entry->is_attached && source) {
		if (*source != '/')
			return "without attach, the second field is absolute paths with commas between them";
		tab_entry_add_device(entry, unescape(strsep(&source, ",")));
	}
	return NULL;
}

const char *tab_entry_parse(struct tab_entry *entry, const char *line)
{
	size_t skipped = strncmp(line, BYTE_ORDER_MARK, 3) ? 0 : 3;
	char *copy = must(strdup(line + skipped)), *fields[4] = { 0 }, *rest, *word;
	const char *fault = NULL;
	size_t count = 0;

	*entry = (struct tab_entry){
		.unit = TAB_DEFAULT_UNIT, .settings = must(json_object_new_object()),
	};
	for (word = strtok_r(copy, SPACE, &rest); word && *word != '#' && count < ARRAY_SIZE(fields);
	     word = strtok_r(NULL, SPACE, &rest))
		fields[count++] = word;

	if (count)
		entry->name = unescape(fields[0]);
	if (count == 1 || count == 4)
		fault = "a line has a name, its devices and its options, with no spaces within them";
	while (!fault && fields[2])
		fault = parse_option(entry, strsep(&fields[2], ","));
	if (!fault && count)
		fault = parse_source(entry, fields[1]);
	free(copy);
	return fault;
}

void tab_entry_free(struct tab_entry *entry)
{
	while (entry->count)
		free(entry->devices[--entry->count]);
	free(entry->devices);
	free(entry->name);
	free(entry->uuid);
	json_object_put(entry->settings);
}

bool tab_entry_is_for(const struct tab_entry *entry, const char *name, const char *uuid)
{
	return entry->name && (!strcmp(entry->name, name) || (entry->uuid && !strcmp(entry->uuid, uuid)));
}

char *tab_entry_format(const struct tab_entry *entry)
{
	struct json_object_iter setting;
	size_t length;
	char *text;
	FILE *line = must(open_memstream(&text, &length));

	put_escaped(line, entry->name);
	for (size_t i = 0; i < entry->count; i++) {
		fputc(i ? ',' : ' ', line);
		put_escaped(line, entry->devices[i]);
	}
	if (entry->is_attached) {
		fputs(entry->uuid ? " " UUID_TAG : " -", line);
		put_escaped(line, entry->uuid ?: "");
		fputs(" attach", line);
	} else {
		fprintf(line, " unit=%" PRIu64 "%s", entry->unit % KIB ? entry->unit : entry->unit / KIB,
			entry->unit % KIB ? "" : "K");
	}
	if (entry->force)
		fputs(",force", line);
	json_object_object_foreachC(entry->settings, setting)
		fprintf(line, ",%s=%s", setting.key, json_object_get_string(setting.val));
	fclose(line);
	return must(text);
}

char *tab_text_replace(const char *text, const char *name, const char *uuid, const char *line)
{
	size_t size;
	char *result;
	FILE *out = must(open_memstream(&result, &size));

	while (*text) {
		char *old = must(strndup(text, strcspn(text, "\n")));
		struct tab_entry entry;

		text += strlen(old);
		text += !!*text;
		tab_entry_parse(&entry, old);
		if (!tab_entry_is_for(&entry, name, uuid)) {
			fprintf(out, "%s\n", old);
		} else if (line) {
			fprintf(out, "%s\n", line);
			line = NULL;
		}
		tab_entry_free(&entry);
		free(old);
	}
	if (line)
		fprintf(out, "%s\n", line);
	fclose(out);
	return must(result);
}
