/* SPDX-License-Identifier: GPL-2.0-only */
/* Every command. Each is defined in this folder and listed in main.c. */
#ifndef ADAPTSTRIPE_COMMANDS_COMMANDS_H
#define ADAPTSTRIPE_COMMANDS_COMMANDS_H

#include "base/cli.h"

extern const struct command pool_create_command;
extern const struct command pool_add_command;
extern const struct command pool_remove_command;
extern const struct command pool_replace_command;
extern const struct command pool_grow_command;
extern const struct command pool_rename_command;
extern const struct command pool_export_command;
extern const struct command pool_import_clone_command;
extern const struct command pool_destroy_command;
extern const struct command pool_list_command;
extern const struct command pool_backup_command;
extern const struct command pool_restore_command;
extern const struct command pool_repair_command;
extern const struct command pool_upgrade_command;
extern const struct command create_command;
extern const struct command resize_command;
extern const struct command rename_command;
extern const struct command remove_command;
extern const struct command calibrate_command;
extern const struct command advise_command;
extern const struct command restripe_command;
extern const struct command activate_command;
extern const struct command deactivate_command;
extern const struct command probe_command;
extern const struct command top_command;
extern const struct command map_command;
extern const struct command unmap_command;
extern const struct command attach_command;
extern const struct command detach_command;
extern const struct command list_command;
extern const struct command status_command;
extern const struct command table_command;
extern const struct command set_command;
extern const struct command flush_command;
extern const struct command replay_command;

/* From now on, each change of a pool leaves a backup in /etc. */
void enable_backups(void);

#endif
