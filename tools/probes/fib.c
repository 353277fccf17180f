// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * lab-fib NETNS ZEBRA-SOCKET rsvp|mpte: drives lib-glue from standard input, in place of a daemon.
 *
 * Commands are the words in `commands` below, one to a line. Their results, and lib-glue's
 * callbacks, gather in a JSON array of strings that `sync` and `report` print.
 *
 * A next hop is INTERFACE,GATEWAY,LABEL/LABEL,WEIGHT. With "+" before it, it is a backup of the
 * primary before it.
 */
#include <zebra.h>

#include "lib/command.h"
#include "lib/ferr.h"
#include "lib/json.h"
#include "lib/libfrr.h"
#include "lib/printfrr.h"
#include "lib/vrf.h"

#include "lib-glue/fib.h"
#include "lib-glue/glue.h"
#include "lib-glue/interface.h"
#include "lib-glue/labels.h"
#include "lib-glue/nexthop.h"
#include "tools/probes/probe.h"

static struct event_loop *loop;
static struct json_object *results;
static char *line;

PRINTFRR(1, 2) static void result(const char *format, ...)
{
	char text[256];
	va_list args;

	va_start(args, format);
	vsnprintfrr(text, sizeof(text), format, args);
	va_end(args);
	json_array_string_add(results, text);
}

static char *word(void)
{
	return strsep(&line, " ");
}

static uint32_t number(const char *text)
{
	return text ? strtoul(text, NULL, 10) : 0;
}

static struct ipaddr address(const char *text)
{
	struct ipaddr parsed = {};

	if (text)
		str2ipaddr(text, &parsed);
	return parsed;
}

static void parse_nexthop(char *text, struct glue_nexthop *nexthop)
{
	char *labels;

	*nexthop =
		(struct glue_nexthop){ .ifindex = (ifindex_t)if_nametoindex(strsep(&text, ",")) };
	nexthop->gateway = address(strsep(&text, ","));
	labels = strsep(&text, ",");
	while (labels && *labels && nexthop->label_count < MPLS_MAX_LABELS)
		nexthop->labels[nexthop->label_count++] = number(strsep(&labels, "/"));
	nexthop->weight = number(text);
}

static const struct glue_forwarding *parse_forwarding(void)
{
	static struct glue_nexthop primaries[GLUE_NEXTHOPS_MAX], backups[GLUE_NEXTHOPS_MAX];
	static struct glue_forwarding forwarding;

	forwarding = (struct glue_forwarding){ .primaries = primaries, .backups = backups };
	while (line && forwarding.primary_count + forwarding.backup_count < GLUE_NEXTHOPS_MAX) {
		char *text = word();

		if (*text == '+' && forwarding.primary_count) {
			struct glue_nexthop *primary = &primaries[forwarding.primary_count - 1];

			primary->backup_count = 1;
			primary->backups[0] = forwarding.backup_count;
			parse_nexthop(text + 1, &backups[forwarding.backup_count++]);
		} else {
			parse_nexthop(text, &primaries[forwarding.primary_count++]);
		}
	}
	return &forwarding;
}

static void do_label(void)
{
	mpls_label_t label = number(word());

	if (line)
		glue_fib_set_label(label, parse_forwarding());
	else
		glue_fib_delete_label(label);
}

static void do_route(void)
{
	struct prefix prefix = {};

	str2prefix(word(), &prefix);
	if (line)
		glue_fib_set_route(&prefix, parse_forwarding());
	else
		glue_fib_delete_route(&prefix);
}

static void do_alloc(void)
{
	mpls_label_t label = glue_label_alloc();

	if (label != MPLS_INVALID_LABEL)
		result("allocated %u", label);
	else
		result("%s", glue_labels_exhausted() ? "exhausted" : "waiting");
}

static void on_claimed(void *arg, mpls_label_t label, bool granted)
{
	result("%s %u", granted ? "granted" : "refused", label);
}

static void do_claim(void)
{
	mpls_label_t label = number(word());
	enum glue_claim claim = glue_label_claim(label);

	if (claim != GLUE_CLAIM_PENDING)
		on_claimed(NULL, label, claim == GLUE_CLAIM_GRANTED);
}

static void do_release(void)
{
	glue_label_release(number(word()));
}

static void do_failed(void)
{
	ifindex_t ifindex = (ifindex_t)if_nametoindex(word());
	struct ipaddr gateway = address(word());

	result("%s", glue_fib_nexthop_failed(ifindex, &gateway) ? "switched" : "not-switched");
}

static void do_restored(void)
{
	ifindex_t ifindex = (ifindex_t)if_nametoindex(word());
	struct ipaddr gateway = address(word());

	glue_fib_nexthop_restored(ifindex, &gateway);
}

static void do_restart_time(void)
{
	glue_fib_set_restart_time(number(word()));
}

static void show_retained(void *arg, mpls_label_t label, const struct glue_forwarding *forwarding)
{
	result("retained %u %pIA %u backups %zu", label, &forwarding->primaries[0].gateway,
	       forwarding->primaries[0].labels[0], forwarding->backup_count);
}

static void do_retained(void)
{
	glue_fib_retained_walk(show_retained, NULL);
}

static void do_lookup(void)
{
	struct ipaddr destination = address(word()), gateway;
	ifindex_t ifindex;

	if (glue_nexthop_lookup(&destination, &ifindex, &gateway) == GLUE_LOOKUP_FOUND)
		result("via %s %pIA", ifindex2ifname(ifindex, VRF_DEFAULT), &gateway);
}

static void do_publish(void)
{
	ifindex_t ifindex = (ifindex_t)if_nametoindex(word());
	uint64_t reservable = number(word()), unreserved[GLUE_PRIORITIES];

	for (size_t priority = 0; priority < GLUE_PRIORITIES; priority++)
		unreserved[priority] = number(word());
	if (reservable)
		glue_bandwidth_publish(ifindex, reservable, unreserved);
	else
		glue_bandwidth_withdraw(ifindex);
}

static void do_interface(void)
{
	struct interface *ifp = if_lookup_by_name(word(), VRF_DEFAULT);
	char text[GLUE_PROBLEM_TEXT_SIZE];
	struct connected *connected;

	if (!ifp)
		return;
	result("bandwidth %" PRIu64, glue_interface_bandwidth(ifp));
	frr_each (if_connected, ifp->connected, connected)
		result("address %pFX", connected->address);
	for (unsigned int problem = 1; problem <= GLUE_PROBLEM_LAST; problem <<= 1)
		if (glue_interface_problems(ifp) & problem)
			result("%s", glue_problem_text(problem, ifp->name, text, sizeof(text)));
}

static void do_sync(void)
{
	glue_fib_sync(0);
}

static void do_report(void)
{
	puts(json_object_to_json_string(results));
	fflush(stdout);
	json_object_free(results);
	results = json_object_new_array();
}

static const struct {
	const char *name;
	void (*run)(void);
} commands[] = {
	{ "label", do_label }, /* LABEL [NEXTHOP...]: without next hops, deletes */
	{ "route", do_route }, /* PREFIX [NEXTHOP...] */
	{ "alloc", do_alloc },
	{ "claim", do_claim },		     /* LABEL */
	{ "release", do_release },	     /* LABEL */
	{ "failed", do_failed },	     /* INTERFACE [GATEWAY] */
	{ "restored", do_restored },	     /* INTERFACE [GATEWAY] */
	{ "restart-time", do_restart_time }, /* MILLISECONDS */
	{ "retained", do_retained },
	{ "sweep", glue_fib_retained_sweep },
	{ "lookup", do_lookup },       /* ADDRESS */
	{ "publish", do_publish },     /* INTERFACE [RESERVABLE UNRESERVED...] */
	{ "interface", do_interface }, /* INTERFACE */
	{ "sync", do_sync },
	{ "report", do_report },
};

static void run_line(void)
{
	const char *name = word();

	for (size_t i = 0; i < array_size(commands); i++) {
		if (strcmp(name, commands[i].name) == 0) {
			commands[i].run();
			return;
		}
	}
	result("unknown command %s", name);
}

static void read_input(struct event *event)
{
	static char buffer[65536];
	static size_t held;
	ssize_t got = read(STDIN_FILENO, buffer + held, sizeof(buffer) - held);
	char *start = buffer, *end;

	if (got <= 0) {
		glue_finish(false);
		_exit(0);
	}

	held += got;
	for (; (end = memchr(start, '\n', buffer + held - start)); start = end + 1) {
		*end = '\0';
		line = start;
		run_line();
	}
	held -= start - buffer;
	memmove(buffer, start, held);
	event_add_read(loop, read_input, NULL, STDIN_FILENO, NULL);
}

static void on_ready(void *arg, bool restarted)
{
	result("%s", restarted ? "restarted" : "ready");
}

static void on_removed(void *arg, struct interface *ifp)
{
	result("removed %s", ifp->name);
}

static void on_router_id(void *arg, int family)
{
	struct ipaddr id;

	if (glue_router_id(family, &id))
		result("router-id %pIA", &id);
}

static void on_synced(void *arg, uint64_t token)
{
	do_report();
}

static void on_failed(void *arg, mpls_label_t label, bool lasting)
{
	result("failed %u", label);
}

static void on_available(void *arg)
{
	result("available");
}

static void on_lost(void *arg, mpls_label_t label)
{
	result("lost %u", label);
}

static const struct glue_callbacks callbacks = {
	.ready = on_ready,
	.interface_removed = on_removed,
	.router_id_changed = on_router_id,
	.synced = on_synced,
	.label_failed = on_failed,
	.labels_available = on_available,
	.label_claimed = on_claimed,
	.label_lost = on_lost,
};

int main(int argc, char **argv)
{
	struct event event;
	bool rsvp;

	if (argc != 4 || !frr_zclient_addr(&zclient_addr, &zclient_addr_len, argv[2])) {
		fprintf(stderr, "usage: lab-fib NETNS ZEBRA-SOCKET rsvp|mpte\n");
		return 2;
	}
	rsvp = strcmp(argv[3], "rsvp") == 0;
	enter_namespace(argv[1]);
	signal(SIGPIPE, SIG_IGN);

	results = json_object_new_array();
	loop = event_master_create(NULL);
	cmd_init(1);
	log_ref_init();
	vrf_init(NULL, NULL, NULL, NULL);
	glue_init(&(struct glue_options){
		.loop = loop,
		.route_type = rsvp ? ZEBRA_ROUTE_RSVP : ZEBRA_ROUTE_MPTE,
		.lsp_type = rsvp ? ZEBRA_LSP_RSVP : ZEBRA_LSP_MPTE,
		.callbacks = &callbacks,
	});

	glue_labels_want(true);

	event_add_read(loop, read_input, NULL, STDIN_FILENO, NULL);
	while (event_fetch(loop, &event))
		event_call(&event);
	return 0;
}
