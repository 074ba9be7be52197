// SPDX-License-Identifier: GPL-2.0-only
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/cli.h"
#include "base/diag.h"
#include "base/number.h"
#include "base/suggest.h"

#define VERSION "0.2.0"
#define MAX_OPTIONS 32
#define HELP_COLUMN 25
#define FIRST_OPTION 256	/* getopt's values for long options start above any character */

struct parser {
	const struct command *command;
	struct cli_option options[MAX_OPTIONS];
	int count;
	struct invocation call;
	bool help;
};

static const char *running = "";

const char *cli_command_name(void)
{
	return running;
}

static void add_flag(struct parser *parser, const char *name, const char *help, bool *flag)
{
	parser->options[parser->count++] = (struct cli_option){ name, NULL, help, .flag = flag };
}

/* As in LVM, a script may give --yes to any command that changes something. */
static bool takes_yes(const struct command *command)
{
	return command->traits & (COMMAND_ASKS | COMMAND_CHANGES);
}

static void collect_options(struct parser *parser)
{
	const struct command *command = parser->command;
	struct invocation *call = &parser->call;

	for (const struct cli_option *option = command->options; option && option->name; option++)
		parser->options[parser->count++] = *option;
	if (command->traits & COMMAND_CHANGES)
		add_flag(parser, "dry-run", "check and show what would be done, but change nothing",
			 &call->dry_run);
	if (takes_yes(command))
		add_flag(parser, "yes", command->traits & COMMAND_ASKS ?
			 "do not ask for confirmation (also -y)" :
			 "has no effect, as this command never asks (also -y)", &call->yes);
	if (command->traits & COMMAND_REPORTS)
		add_flag(parser, "json", "print the report as JSON", &call->json);
	add_flag(parser, "help", "show this help", &parser->help);
}

static void print_examples(const char *lines, bool first_only)
{
	do {
		int length = strcspn(lines, "\n");

		printf("  adaptstripe %.*s\n", length, lines);
		lines += length + !!lines[length];
	} while (*lines && !first_only);
}

static void print_option(const struct cli_option *option)
{
	int column = printf("  --%s %s", option->name, option->argument ?: "");

	for (const char *lines = option->help; *lines; column = 0) {
		int length = strcspn(lines, "\n");

		printf("%*s%.*s\n", MAX(HELP_COLUMN - column, 1), "", length, lines);
		lines += length + !!lines[length];
	}
}

static void print_command_help(const struct parser *parser)
{
	const struct command *command = parser->command;

	printf("Usage:\n  adaptstripe %s [options]%s%s\n\n%s\nOptions:\n", command->name,
	       *command->operands ? " " : "", command->operands, command->description);
	for (int i = 0; i < parser->count; i++)
		print_option(&parser->options[i]);
	puts("\nExamples:");
	print_examples(command->examples, false);
	puts("\nSee adaptstripe(8) for more.");
}

/* A group is the first of a name's two words, as "pool" is. Every command is in NULL. */
static bool is_in_group(const struct command *command, const char *group)
{
	return !group || (!strncmp(command->name, group, strlen(group)) &&
			  command->name[strlen(group)] == ' ');
}

static void print_overview(const struct command *const *commands, const char *group)
{
	printf("Usage:\n  adaptstripe %s%sCOMMAND [options] ...\n\n", group ?: "",
	       group ? " " : "");
	if (!group)
		puts("Manage striped, cached, prefetching volumes on rotating disks.\n");
	puts("Commands:");
	for (int i = 0; commands[i]; i++)
		if (is_in_group(commands[i], group))
			printf("  %-18s %s\n", commands[i]->name, commands[i]->summary);
	puts("\nOptions:\n  --help         show this help; after a command, show that command's help");
	if (!group)
		puts("  --version      show the version");
	puts("\nExamples:");
	for (int i = 0; commands[i]; i++)
		if (is_in_group(commands[i], group))
			print_examples(commands[i]->examples, true);
	puts("\nSee adaptstripe(8) for more.");
}

static int store_option(const struct cli_option *option, const char *value)
{
	struct cli_list *list = option->list;
	const char *fault = NULL;

	if (option->flag) {
		*option->flag = true;
	} else if (option->text) {
		*option->text = value;
	} else if (option->size) {
		fault = parse_size(value, 1, option->size);
	} else if (option->count) {
		if (!parse_count(value, option->count) || !*option->count)
			fault = "it must be a whole number, 1 or more";
		else if (*option->count == CLI_UNSET)
			fault = "it is too large";
	} else {
		list->items = must(reallocarray(list->items, list->count + 1, sizeof(value)));
		list->items[list->count++] = value;
	}
	return fault ? fail(EXIT_USAGE, "--%s '%s': %s", option->name, value, fault) : 0;
}

static int fail_option(const struct parser *parser, const char *word)
{
	const char *command = parser->command->name;
	struct suggestion suggestion = { 0 };
	char name[64];

	if (optopt >= FIRST_OPTION) {
		const struct cli_option *option = &parser->options[optopt - FIRST_OPTION];

		return fail(EXIT_USAGE, "--%s %s", option->name,
			    option->flag ? "takes no value" : "needs a value");
	}
	if (optopt)
		return fail(EXIT_USAGE, "%s has no option -%c; see 'adaptstripe %s --help'",
			    command, optopt, command);

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(word + 2, "="), word + 2);
	suggestion.typed = name;
	for (int i = 0; i < parser->count; i++)
		suggestion_offer(&suggestion, parser->options[i].name);
	if (suggestion.best)
		return fail(EXIT_USAGE, "%s has no option --%s; did you mean --%s?", command, name,
			    suggestion.best);
	return fail(EXIT_USAGE, "%s has no option --%s; see 'adaptstripe %s --help'", command,
		    name, command);
}

static int parse_options(struct parser *parser, int argc, char **argv)
{
	struct option known[MAX_OPTIONS + 1] = { 0 };
	const char *letters = takes_yes(parser->command) ? "hy" : "h";
	int found, r = 0;

	for (int i = 0; i < parser->count; i++) {
		known[i].name = parser->options[i].name;
		known[i].has_arg = parser->options[i].flag ? no_argument : required_argument;
		known[i].val = FIRST_OPTION + i;
	}

	opterr = 0;
	optind = 0;
	while (!r && (found = getopt_long(argc, argv, letters, known, NULL)) != -1) {
		if (found == 'h')
			parser->help = true;
		else if (found == 'y')
			parser->call.yes = true;
		else if (found >= FIRST_OPTION)
			r = store_option(&parser->options[found - FIRST_OPTION], optarg);
		else
			r = fail_option(parser, argv[optind - 1]);
	}
	parser->call.operands = argv + optind;
	parser->call.count = argc - optind;
	return r;
}

/* argv[0] is the last word of the command's name. */
static int run_command(const struct command *command, bool help, int argc, char **argv)
{
	struct parser parser = { .command = command, .help = help };
	const struct invocation *call = &parser.call;
	int r;

	collect_options(&parser);
	r = parse_options(&parser, argc, argv);
	if (r)
		return r;
	if (parser.help) {
		print_command_help(&parser);
		return 0;
	}
	if (call->count < command->min_operands || call->count > command->max_operands)
		return fail(EXIT_USAGE, "too %s arguments; usage: adaptstripe %s [options] %s",
			    call->count < command->min_operands ? "few" : "many", command->name,
			    command->operands);
	running = command->name;
	return command->run(call);
}

/* How many words of @argv spell @name, or 0 if they do not. */
static int match_name(const char *name, int argc, char **argv)
{
	size_t first = strcspn(name, " ");

	if (strlen(argv[0]) != first || strncmp(name, argv[0], first))
		return 0;
	if (!name[first])
		return 1;
	return argc > 1 && !strcmp(name + first + 1, argv[1]) ? 2 : 0;
}

static int fail_command(const struct command *const *commands, int argc, char **argv)
{
	char *both = format_string("%s %s", argv[0], argc > 1 ? argv[1] : "");
	struct suggestion one = { .typed = argv[0] }, two = { .typed = both };

	for (int i = 0; commands[i]; i++)
		suggestion_offer(strchr(commands[i]->name, ' ') ? &two : &one, commands[i]->name);
	if (two.best)
		note("unknown command '%s'; did you mean '%s'?", both, two.best);
	else if (one.best)
		note("unknown command '%s'; did you mean '%s'?", argv[0], one.best);
	else
		note("unknown command '%s'; see 'adaptstripe --help'", argv[0]);
	free(both);
	return EXIT_USAGE;
}

static bool asks_for_help(const char *word)
{
	return !strcmp(word, "help") || !strcmp(word, "--help") || !strcmp(word, "-h");
}

/* argv[0] is a group, and what follows is none of its commands. */
static int run_group(const struct command *const *commands, bool help, int argc, char **argv)
{
	const char *group = argv[0];
	struct suggestion suggestion = { .typed = argc > 1 ? argv[1] : "" };

	if (argc == 1 || asks_for_help(argv[1])) {
		print_overview(commands, group);
		return help || argc > 1 ? 0 : fail(EXIT_USAGE, "no %s command given", group);
	}
	if (argv[1][0] == '-')
		return fail(EXIT_USAGE, "the %s command must come before %s", group, argv[1]);

	for (int i = 0; commands[i]; i++)
		if (is_in_group(commands[i], group))
			suggestion_offer(&suggestion, commands[i]->name + strlen(group) + 1);
	if (suggestion.best)
		return fail(EXIT_USAGE, "unknown command '%s %s'; did you mean '%s %s'?", group,
			    argv[1], group, suggestion.best);
	return fail(EXIT_USAGE, "unknown command '%s %s'; see 'adaptstripe %s --help'", group,
		    argv[1], group);
}

int cli_main(const struct command *const *commands, int argc, char **argv)
{
	bool help;

	if (argc < 2)
		return fail(EXIT_USAGE, "no command given; see 'adaptstripe --help'");
	if (!strcmp(argv[1], "--version")) {
		puts("adaptstripe " VERSION);
		return 0;
	}

	help = asks_for_help(argv[1]);
	argc -= 1 + help;
	argv += 1 + help;
	if (!argc) {
		print_overview(commands, NULL);
		return 0;
	}
	if (argv[0][0] == '-')
		return fail(EXIT_USAGE, "the command must come before %s", argv[0]);

	for (int i = 0; commands[i]; i++) {
		int words = match_name(commands[i]->name, argc, argv);

		if (words)
			return run_command(commands[i], help, argc - words + 1, argv + words - 1);
	}
	for (int i = 0; commands[i]; i++)
		if (is_in_group(commands[i], argv[0]))
			return run_group(commands, help, argc, argv);
	return fail_command(commands, argc, argv);
}

bool cli_can_ask(void)
{
	return isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
}

int cli_confirm(const struct invocation *call, const char *consequence, const char *alternative)
{
	char answer[16];

	if (call->yes)
		return 0;
	if (!cli_can_ask())
		return fail(EXIT_UNCONFIRMED, "%s; give --yes to allow that, or %s", consequence,
			    alternative);

	note("%s", consequence);
	fputs("Type yes to go on: ", stderr);
	fflush(stderr);
	if (fgets(answer, sizeof(answer), stdin) && !strcasecmp(answer, "yes\n"))
		return 0;
	return fail(EXIT_UNCONFIRMED, "nothing was changed");
}
