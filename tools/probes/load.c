// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * bench-load: the head end and the tail of many LSPs, with the routers under test in between.
 * It answers each command on standard input with a line of JSON:
 *
 *     signal              sends every Path, as fast as it can
 *     signal protected    the same, asking for link protection
 *     refresh             sends one round of Srefresh from both ends
 *     status              only answers
 */
#include <zebra.h>

#include "rsvpd/wire/flow.h"
#include "rsvpd/wire/route.h"
#include "tools/probes/probe.h"
#include "tools/probes/speaker.h"

#define LSPS_MAX 1000000
#define PATHS_PER_SLICE 256
#define LSP_BANDWIDTH 1000

/* A tunnel ID has 16 bits, so the extended ID counts on where it ends. */
#define TUNNELS_PER_EXTENDED_ID 50000

enum milestone {
	REACHED_TAIL,
	UP,
	PROTECTED,
	REPAIRED,
	MILESTONE_COUNT
};

static const char *const milestone_keys[] = { "reachedTail", "up", "protected", "repaired" };

static struct {
	struct event_loop *loop;
	struct event *input;
	struct event *signalling;
	bool finished;

	struct speaker head, tail;
	struct rsvp_buf ero;

	uint32_t lsp_count;
	bool protected;
	uint32_t signalled;
	int64_t started;

	bool (*reached)[MILESTONE_COUNT];
	uint32_t reached_count[MILESTONE_COUNT];
	int64_t last_reached[MILESTONE_COUNT];
	uint64_t tears_and_errors;
} load;

static struct rsvp_session session_of(uint32_t lsp)
{
	struct rsvp_session session = {
		.endpoint = load.tail.node_id,
		.extended_id = load.head.node_id,
		.tunnel_id = lsp % TUNNELS_PER_EXTENDED_ID + 1,
	};

	session.extended_id.ipaddr_v4.s_addr =
		htonl(ntohl(load.head.node_id.ipaddr_v4.s_addr) + lsp / TUNNELS_PER_EXTENDED_ID);
	return session;
}

static uint32_t lsp_of(const struct rsvp_session *session)
{
	uint32_t block = ntohl(session->extended_id.ipaddr_v4.s_addr) -
			 ntohl(load.head.node_id.ipaddr_v4.s_addr);
	uint32_t lsp = block * TUNNELS_PER_EXTENDED_ID + session->tunnel_id - 1;

	if (lsp >= load.lsp_count)
		errx(EXIT_FAILURE, "a message names a session that is not ours");
	return lsp;
}

/* Returns whether this is the first time. */
static bool reach(uint32_t lsp, enum milestone milestone)
{
	if (load.reached[lsp][milestone])
		return false;
	load.reached[lsp][milestone] = true;
	load.reached_count[milestone]++;
	load.last_reached[milestone] = clock_ns(CLOCK_MONOTONIC) - load.started;
	return true;
}

static void send_path(uint32_t lsp)
{
	uint8_t rro_storage[2 * RSVP_SUBOBJECT_MAX_SIZE], adspec_storage[RSVP_ADSPEC_SIZE];
	struct rsvp_buf rro = RSVP_BUF(rro_storage), adspec = RSVP_BUF(adspec_storage);
	char name[sizeof("load-4294967295")];
	struct rsvp_msg path = {
		.type = RSVP_MSG_PATH,
		.has = RSVP_HAS_SESSION | RSVP_HAS_ERO | RSVP_HAS_LABEL_REQUEST |
		       RSVP_HAS_SESSION_ATTRIBUTE | RSVP_HAS_SENDER | RSVP_HAS_TSPEC |
		       RSVP_HAS_ADSPEC | RSVP_HAS_RRO,
		.session = session_of(lsp),
		.ero = rsvp_buf_bytes(&load.ero),
		.l3pid = RSVP_L3PID_IPV4,
		.attribute = { RSVP_LOWEST_PRIORITY, RSVP_LOWEST_PRIORITY,
			       RSVP_ATTR_LABEL_RECORDING | RSVP_ATTR_SE_STYLE |
				       (load.protected ? RSVP_ATTR_LOCAL_PROTECTION : 0) },
		.name = { (uint8_t *)name, snprintf(name, sizeof(name), "load-%u", lsp) },
		.sender = { load.head.node_id, 1 },
		.tspec = rsvp_tspec_make(LSP_BANDWIDTH, SPEAKER_MTU),
	};

	rsvp_rro_append_address(&rro, &load.head.node_id, RSVP_RRO_NODE_ID);
	rsvp_rro_append_address(&rro, &load.head.address, 0);
	rsvp_adspec_compose(&adspec, (struct rsvp_bytes){}, SPEAKER_MTU, 0);
	path.rro = rsvp_buf_bytes(&rro);
	path.adspec = rsvp_buf_bytes(&adspec);
	speaker_send_state(&load.head, &path);
}

static void send_paths(struct event *event)
{
	for (int i = 0; i < PATHS_PER_SLICE && load.signalled < load.lsp_count; i++)
		send_path(load.signalled++);
	io_flush(load.head.io);
	if (load.signalled < load.lsp_count)
		event_add_timer_msec(load.loop, send_paths, NULL, 0, &load.signalling);
}

static void send_resv(const struct rsvp_msg *path)
{
	uint8_t rro_storage[3 * RSVP_SUBOBJECT_MAX_SIZE];
	uint8_t flow_storage[RSVP_FLOW_MAX_SIZE + sizeof(rro_storage)];
	struct rsvp_buf rro = RSVP_BUF(rro_storage), flows = RSVP_BUF(flow_storage);
	struct rsvp_flow flow = {
		.filter = path->sender,
		.has_flowspec = true,
		.has_label = true,
		.has_rro = true,
		.flowspec.tspec = path->tspec,
		.label = MPLS_LABEL_IMPLICIT_NULL,
	};

	rsvp_rro_append_address(&rro, &load.tail.node_id, RSVP_RRO_NODE_ID);
	rsvp_rro_append_address(&rro, &load.tail.address, 0);
	rsvp_rro_append_label(&rro, flow.label);
	flow.rro = rsvp_buf_bytes(&rro);
	rsvp_flow_append(&flows, &flow, RSVP_STYLE_SE);
	speaker_send_state(&load.tail, &(struct rsvp_msg){
					       .type = RSVP_MSG_RESV,
					       .has = RSVP_HAS_SESSION | RSVP_HAS_STYLE,
					       .session = path->session,
					       .hop.lih = path->hop.lih,
					       .style = RSVP_STYLE_SE,
					       .flows = rsvp_buf_bytes(&flows),
				       });
}

static void tail_receives(struct speaker *tail, const struct rsvp_msg *msg)
{
	if (msg->type != RSVP_MSG_PATH)
		load.tears_and_errors++;
	else if (reach(lsp_of(&msg->session), REACHED_TAIL))
		send_resv(msg);
}

static void head_receives(struct speaker *head, const struct rsvp_msg *msg)
{
	struct rsvp_flow_iter flows = { .rest = msg->flows };
	uint32_t lsp = lsp_of(&msg->session);
	struct rsvp_subobject hop;
	struct rsvp_flow flow;

	if (msg->type == RSVP_MSG_PATH_ERR && msg->error.code == RSVP_ERR_NOTIFY)
		return;
	if (msg->type != RSVP_MSG_RESV || !rsvp_flow_next(&flows, &flow)) {
		load.tears_and_errors++;
		return;
	}
	reach(lsp, UP);
	while (rsvp_rro_next(&flow.rro, &hop)) {
		if (hop.kind == RSVP_SUB_ADDRESS && hop.flags & RSVP_RRO_PROTECTION_AVAILABLE)
			reach(lsp, PROTECTED);
		if (hop.kind == RSVP_SUB_ADDRESS && hop.flags & RSVP_RRO_PROTECTION_IN_USE)
			reach(lsp, REPAIRED);
	}
}

static void print_status(void)
{
	putchar('{');
	for (enum milestone i = 0; i < MILESTONE_COUNT; i++)
		printf("\"%s\":%u,\"%sSeconds\":%.6f,", milestone_keys[i], load.reached_count[i],
		       milestone_keys[i], (double)load.last_reached[i] / NS_PER_S);
	printf("\"adjacencies\":%d,\"adjacenciesLost\":%" PRIu64 ",\"nacks\":%" PRIu64
	       ",\"idsRefreshed\":%" PRIu64 ",\"tearsAndErrors\":%" PRIu64 "}\n",
	       load.head.adjacent + load.tail.adjacent,
	       load.head.adjacencies_lost + load.tail.adjacencies_lost,
	       load.head.nacks + load.tail.nacks,
	       load.head.ids_refreshed_by_peer + load.tail.ids_refreshed_by_peer,
	       load.tears_and_errors);
	fflush(stdout);
}

static void read_command(struct event *event)
{
	char line[32];

	if (!fgets(line, sizeof(line), stdin)) {
		load.finished = true;
		return;
	}
	if (!strcmp(line, "signal\n") || !strcmp(line, "signal protected\n")) {
		load.protected = strstr(line, "protected");
		load.started = clock_ns(CLOCK_MONOTONIC);
		send_paths(NULL);
	} else if (!strcmp(line, "refresh\n")) {
		speaker_refresh(&load.head);
		speaker_refresh(&load.tail);
	} else if (strcmp(line, "status\n") != 0) {
		errx(EXIT_FAILURE, "the commands are signal, refresh and status");
	}
	print_status();
	event_add_read(load.loop, read_command, NULL, STDIN_FILENO, &load.input);
}

int main(int argc, char **argv)
{
	static uint8_t ero_storage[SPEAKER_MESSAGE_MAX];
	struct event event;

	if (argc < 5)
		errx(EXIT_FAILURE,
		     "usage: bench-load LSPS HEAD TAIL HOP...\n"
		     "HEAD, TAIL: NETNS_FILE,INTERFACE,NODE_ID,ADDRESS,PEER_NODE_ID,PEER_ADDRESS");
	load.lsp_count = parse_number(argv[1], LSPS_MAX);
	load.reached = calloc(load.lsp_count, sizeof(*load.reached));
	if (!load.reached)
		err(EXIT_FAILURE, "too many LSPs");
	load.ero = RSVP_BUF(ero_storage);
	for (int i = 4; i < argc; i++) {
		struct ipaddr hop = parse_ipv4(argv[i]);

		rsvp_ero_append_address(&load.ero, &hop, false);
	}

	load.loop = event_master_create(NULL);
	load.head.receive = head_receives;
	load.tail.receive = tail_receives;
	speaker_start(&load.head, load.loop, argv[2]);
	speaker_start(&load.tail, load.loop, argv[3]);
	event_add_read(load.loop, read_command, NULL, STDIN_FILENO, &load.input);
	while (!load.finished && event_fetch(load.loop, &event))
		event_call(&event);

	speaker_stop(&load.head);
	speaker_stop(&load.tail);
	free(load.reached);
	return EXIT_SUCCESS;
}
