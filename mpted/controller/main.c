// SPDX-License-Identifier: GPL-2.0-or-later
/* mptectl: computes a Multipath TE DAG and deploys it (draft-stone-spring-mpte-sr). */
#include <zebra.h>

#include <getopt.h>

#include "lib/json.h"

#include "mpted/controller/actions.h"
#include "mpted/controller/input.h"
#include "mpted/controller/watch.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: mptectl COMMAND [OPTION]... INTENT.json\n"
	"\n"
	"  plan     print the segments, each link's share, and the difference from the routers\n"
	"  apply    deploy the plan, or roll it back if a router fails\n"
	"  show     print what the routers have; of every DAG if no intent or name is given\n"
	"  delete   remove the DAG from the routers\n"
	"  watch    apply, and again whenever the topology changes or a segment fails\n"
	"\n"
	"  -c, --command TEXT     runs vtysh on a router, e.g. 'ssh {name} vtysh'; {address} is its\n"
	"                         router ID (default: $MPTECTL_COMMAND)\n"
	"      --quote            quote vtysh's arguments for a remote shell (implied by ssh)\n"
	"  -H, --hosts FILE       router names, as lines of ADDRESS NAME\n"
	"  -t, --ted FILE         read the TED from a file\n"
	"  -f, --ted-from ROUTER  read the TED from this router (default: an ingress)\n"
	"  -n, --name NAME        the DAG to show or delete, in place of an intent\n"
	"  -p, --picture FILE     draw the DAG, as FILE.svg or FILE.dot\n"
	"  -j, --json             print JSON (plan and show)\n"
	"      --timeout SECONDS  for a router to answer, and for a segment to come up (10)\n"
	"      --parallel COUNT   routers to talk to at once (16)\n"
	"      --drain MS         wait before removing junctions that carried traffic (1000)\n"
	"      --interval MS      between the rounds of watch (2000)\n"
	"      --force            delete even if something may still send into the DAG\n"
	"  -h, --help\n";

enum long_option {
	OPTION_QUOTE = 256,
	OPTION_TIMEOUT,
	OPTION_PARALLEL,
	OPTION_DRAIN,
	OPTION_INTERVAL,
	OPTION_FORCE,
};

static const struct option options[] = {
	{ "command", required_argument, NULL, 'c' },
	{ "quote", no_argument, NULL, OPTION_QUOTE },
	{ "hosts", required_argument, NULL, 'H' },
	{ "ted", required_argument, NULL, 't' },
	{ "ted-from", required_argument, NULL, 'f' },
	{ "name", required_argument, NULL, 'n' },
	{ "picture", required_argument, NULL, 'p' },
	{ "json", no_argument, NULL, 'j' },
	{ "timeout", required_argument, NULL, OPTION_TIMEOUT },
	{ "parallel", required_argument, NULL, OPTION_PARALLEL },
	{ "drain", required_argument, NULL, OPTION_DRAIN },
	{ "interval", required_argument, NULL, OPTION_INTERVAL },
	{ "force", no_argument, NULL, OPTION_FORCE },
	{ "help", no_argument, NULL, 'h' },
	{},
};

static const struct action {
	const char *name;
	bool (*run)(const struct settings *settings, struct problem *problem);
	bool plans;   /* it needs an intent, and can draw it */
	bool changes; /* it writes to the routers, and prints no JSON */
} actions[] = {
	{ "plan", action_plan, true, false },  { "apply", action_apply, true, true },
	{ "show", action_show, false, false }, { "delete", action_delete, false, true },
	{ "watch", action_watch, true, true },
};

struct arguments {
	const struct action *action;
	const char *command;
	const char *hosts_file;
	const char *intent_file;
	const char *name;
};

static bool read_count(const char *option, unsigned int min, unsigned int max, unsigned int *count,
		       struct problem *problem)
{
	char *end;
	unsigned long value = strtoul(optarg, &end, 10);

	if (!isdigit((unsigned char)optarg[0]) || *end || value < min || value > max)
		return fail_with(problem, "%s: expected a whole number from %u to %u, found \"%s\"",
				 option, min, max, optarg);
	*count = (unsigned int)value;
	return true;
}

static bool read_option(int option, struct arguments *arguments, struct settings *settings,
			struct problem *problem)
{
	switch (option) {
	case 'c':
		arguments->command = optarg;
		return true;
	case 'H':
		arguments->hosts_file = optarg;
		return true;
	case 'n':
		arguments->name = optarg;
		return is_plain_name(optarg) ||
		       fail_with(problem, "--name: \"%s\" is not the name of a DAG", optarg);
	case 't':
		settings->ted_file = optarg;
		return true;
	case 'f':
		settings->ted_router = optarg;
		return true;
	case 'p':
		settings->picture = optarg;
		return true;
	case 'j':
		settings->json = true;
		return true;
	case OPTION_QUOTE:
		settings->command.quote = true;
		return true;
	case OPTION_FORCE:
		settings->force = true;
		return true;
	case OPTION_TIMEOUT:
		return read_count("--timeout", 1, 3600, &settings->command.timeout_seconds,
				  problem);
	case OPTION_PARALLEL:
		return read_count("--parallel", 1, 256, &settings->command.parallel, problem);
	case OPTION_DRAIN:
		return read_count("--drain", 0, 3600000, &settings->drain_ms, problem);
	case OPTION_INTERVAL:
		return read_count("--interval", 1, 3600000, &settings->interval_ms, problem);
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	default:
		return fail_with(problem, "wrong option");
	}
}

static bool check_arguments(const struct arguments *arguments, const struct settings *settings,
			    struct problem *problem)
{
	const struct action *action = arguments->action;

	if (arguments->name && (action->plans || arguments->intent_file))
		return fail_with(problem, "--name is for show and delete, in place of an intent");
	if (!arguments->intent_file && (action->plans || (action->changes && !arguments->name)))
		return fail_with(problem, "%s needs an intent file", action->name);
	if (settings->picture && !action->plans)
		return fail_with(problem, "%s draws no picture", action->name);
	if (settings->json && action->changes)
		return fail_with(problem, "--json is for plan and show");
	if (settings->ted_file && settings->ted_router)
		return fail_with(problem, "give either --ted or --ted-from");
	if (!arguments->command && !(action->run == action_plan && settings->ted_file))
		return fail_with(
			problem,
			"say how to reach the routers, e.g. --command 'ssh {name} vtysh'%s",
			action->run == action_plan ? ", or plan offline with --ted FILE" : "");
	return true;
}

static bool read_arguments(int argc, char **argv, struct arguments *arguments,
			   struct settings *settings, struct problem *problem)
{
	const char *command = getenv("MPTECTL_COMMAND");
	int option;

	arguments->command = command && command[0] ? command : NULL;
	while ((option = getopt_long(argc, argv, "c:H:t:f:n:p:jh", options, NULL)) != -1)
		if (!read_option(option, arguments, settings, problem))
			return false;

	for (size_t i = 0; optind < argc && i < array_size(actions); i++)
		if (!strcmp(argv[optind], actions[i].name))
			arguments->action = &actions[i];
	if (!arguments->action) {
		fail_with(problem, "expected a command: plan, apply, show, delete or watch");
		return false;
	}
	if (argc - optind > 2)
		return fail_with(problem, "one intent at a time, please");
	arguments->intent_file = argv[optind + 1];

	if (arguments->command && !command_parse(&settings->command, arguments->command, problem))
		return fail_in(problem, "--command");
	return check_arguments(arguments, settings, problem);
}

/* The format of hosts(5). */
static bool read_hosts(const char *path, struct host_name **hosts, struct problem *problem)
{
	char *text = read_text_file(path, problem);
	bool ok = text != NULL;
	char *rest = text;

	for (unsigned int number = 1; ok && rest; number++) {
		char *line = strsep(&rest, "\n");
		struct host_name host = {};
		const char *address;
		const char *name;

		line[strcspn(line, "#")] = '\0';
		address = strtok_r(line, " \t\r", &line);
		if (!address)
			continue;
		name = strtok_r(NULL, " \t\r", &line);
		if (str2ipaddr(address, &host.address) != 0 || !name || !is_plain_name(name)) {
			ok = fail_with(problem, "line %u: expected an address and a name", number);
			break;
		}
		strlcpy(host.name, name, sizeof(host.name));
		*darr_append(*hosts) = host;
	}
	darr_free(text);
	return ok || fail_in(problem, path);
}

static bool read_intent(const char *path, struct intent *intent, struct problem *problem)
{
	struct json_object *json = read_json_file(path, problem);
	bool ok = json && intent_parse(intent, json, problem);

	json_object_put(json);
	return ok || fail_in(problem, path);
}

static bool run(const struct arguments *arguments, struct settings *settings,
		struct problem *problem)
{
	if (arguments->hosts_file && !read_hosts(arguments->hosts_file, &settings->hosts, problem))
		return false;
	if (arguments->intent_file &&
	    !read_intent(arguments->intent_file, &settings->intent, problem))
		return false;
	if (arguments->name)
		strlcpy(settings->intent.name, arguments->name, sizeof(settings->intent.name));
	return arguments->action->run(settings, problem);
}

int main(int argc, char **argv)
{
	struct settings settings = {
		.command = { .timeout_seconds = 10, .parallel = 16 },
		.drain_ms = 1000,
		.interval_ms = 2000,
	};
	struct arguments arguments = {};
	struct problem problem = {};
	int status = EXIT_SUCCESS;

	if (!read_arguments(argc, argv, &arguments, &settings, &problem)) {
		fprintf(stderr, "mptectl: %s\nSee mptectl --help.\n", problem.text);
		status = EXIT_USAGE;
	} else {
		/* Each step is logged as it happens, even into a pipe. */
		if (arguments.action->changes)
			setvbuf(stdout, NULL, _IOLBF, 0);
		if (!run(&arguments, &settings, &problem)) {
			fprintf(stderr, "mptectl: %s\n", problem.text);
			status = EXIT_FAILURE;
		}
	}
	intent_free(&settings.intent);
	command_free(&settings.command);
	darr_free(settings.hosts);
	return status;
}
