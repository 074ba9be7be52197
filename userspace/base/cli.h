/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The command line. A command is described by one struct command, from which
 * its parsing and its help both follow; main.c holds the table of them.
 */
#ifndef ADAPTSTRIPE_BASE_CLI_H
#define ADAPTSTRIPE_BASE_CLI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* No size can be typed that equals this, so it can stand for "not given". */
#define CLI_UNSET UINT64_MAX

struct cli_list {
	const char **items;
	size_t count;
};

/* Exactly one of the pointers is set. It says how to parse, and where to store. */
struct cli_option {
	const char *name;
	const char *argument;
	const char *help;	/* lines of up to 55 characters */
	bool *flag;
	const char **text;
	uint64_t *size;
	uint64_t *count;	/* 1 or more */
	struct cli_list *list;	/* may be repeated */
};

/* What a command does decides which of the common options it has. */
enum command_trait {
	COMMAND_REPORTS = 1,	/* --json */
	COMMAND_ASKS = 2,	/* --yes */
	COMMAND_CHANGES = 4,	/* --dry-run, and --yes even if it asks nothing */
};

struct invocation {
	char **operands;
	int count;
	bool json, yes, dry_run;
};

struct command {
	const char *name;			/* one word, or two as in "pool create" */
	const char *operands;
	const char *summary;
	const char *description;
	const char *examples;			/* lines, without the program's name */
	const struct cli_option *options;	/* NULL, or ends with an empty one */
	unsigned int traits;
	int min_operands, max_operands;
	int (*run)(const struct invocation *call);
};

/* Runs the one of @commands, a list that ends with NULL, that @argv names. */
int cli_main(const struct command *const *commands, int argc, char **argv);

/* Of the command that runs. */
const char *cli_command_name(void);

bool cli_can_ask(void);

/*
 * Succeeds if --yes was given or the user, shown @consequence on a terminal,
 * agrees. Otherwise fails, and offers @alternative as well as --yes.
 */
int cli_confirm(const struct invocation *call, const char *consequence, const char *alternative);

#endif
