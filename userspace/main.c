// SPDX-License-Identifier: GPL-2.0-only
#include <locale.h>
#include <stdio.h>

#include "base/diag.h"
#include "commands/commands.h"

/* In the order of the help. */
static const struct command *const commands[] = {
	&pool_create_command,
	&pool_add_command,
	&pool_remove_command,
	&pool_replace_command,
	&pool_grow_command,
	&pool_rename_command,
	&pool_export_command,
	&pool_import_clone_command,
	&pool_destroy_command,
	&pool_list_command,
	&pool_backup_command,
	&pool_restore_command,
	&pool_repair_command,
	&pool_upgrade_command,
	&create_command,
	&resize_command,
	&rename_command,
	&remove_command,
	&calibrate_command,
	&advise_command,
	&restripe_command,
	&activate_command,
	&deactivate_command,
	&map_command,
	&unmap_command,
	&attach_command,
	&detach_command,
	&list_command,
	&status_command,
	&top_command,
	&table_command,
	&set_command,
	&flush_command,
	&replay_command,
	&probe_command,
	NULL
};

int main(int argc, char **argv)
{
	int r;

	/* For the width of names in tables. Numbers look the same in every locale. */
	setlocale(LC_CTYPE, "");
	setvbuf(stderr, NULL, _IOLBF, 0);

	enable_backups();
	r = cli_main(commands, argc, argv);
	if (fflush(stdout) || ferror(stdout))
		return fail(r ?: EXIT_FAILED, "cannot write to standard output");
	return r;
}
