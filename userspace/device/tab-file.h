/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The syntax of /etc/adaptstripetab, which adaptstripe(8) describes. A line is
 * NAME DEVICE[,DEVICE...] [OPTION,...], or NAME DM_UUID=UUID|- attach[,OPTION...].
 */
#ifndef ADAPTSTRIPE_DEVICE_TAB_FILE_H
#define ADAPTSTRIPE_DEVICE_TAB_FILE_H

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

#define TAB_FILE "/etc/adaptstripetab"
#define TAB_DEFAULT_UNIT (512 << 10)

struct tab_entry {
	char *name;		/* NULL for a blank line or a comment */
	bool is_attached;
	char *uuid;		/* of an attached device; without one, it is found by its name */
	char **devices;		/* of a mapped volume */
	size_t count;
	uint64_t unit;
	bool force;
	struct json_object *settings;
};

/* Returns NULL, or what is wrong with @line. The name may be set even then. To be freed either way. */
const char *tab_entry_parse(struct tab_entry *entry, const char *line);
void tab_entry_free(struct tab_entry *entry);

/* Takes @device. */
void tab_entry_add_device(struct tab_entry *entry, char *device);

/* Whether it is the line of the device with this name and this UUID, which may be empty. */
bool tab_entry_is_for(const struct tab_entry *entry, const char *name, const char *uuid);

/* With no line end. To be freed. */
char *tab_entry_format(const struct tab_entry *entry);

/*
 * @text with @line, which may be NULL, in place of that device's lines or else at its end.
 * All else stays as it is. To be freed.
 */
char *tab_text_replace(const char *text, const char *name, const char *uuid, const char *line);

#endif
