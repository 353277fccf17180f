// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The whole engine, in the simulator, on the network of RFC 9705 figure 1 with protected LSPs up.
 *
 * An input is a byte of options and then steps: time passing, failures, configuration, and forged
 * messages. Most forgeries start from a message that was really sent, since only those name state
 * that exists. Besides the sanitizers, the simulator fails on a malformed message, a misused label
 * or a busy loop, and in the end no label may be left.
 *
 * With FUZZ_SEEDS set to a directory, the program writes its first inputs there and ends.
 */
#include <zebra.h>

#include "rsvpd/neighbor/auth.h"
#include "rsvpd/wire/object.h"
#include "tests/fuzz/fuzz.h"
#include "tests/sim/keys.h"
#include "tests/wire/fixtures.h"

#define MOST_STEPS 48
#define MOST_OBJECTS 32
#define MOST_MS SECONDS(400)
#define MESSAGE_SIZE 1400

enum option {
	OPTION_IPV6 = 1 << 0,
	OPTION_GRACEFUL_RESTART = 1 << 1,
	OPTION_LEGACY_C = 1 << 2,
	OPTION_NO_SUMMARY_FRR = 1 << 3,
	OPTION_AUTOMATIC_BYPASSES = 1 << 4,
	OPTION_NO_IP_ROUTES = 1 << 5,
	OPTION_DEBUG = 1 << 6,
	OPTION_AUTHENTICATION = 1 << 7,
};

enum step {
	STEP_WAIT,
	STEP_LINK,
	STEP_ROUTER,
	STEP_FORGE,
	STEP_INVENT,
	STEP_TUNNEL,
	STEP_LOSE,
	STEP_CONFIGURE,
	STEP_COUNT,
};

enum edit {
	EDIT_BYTE,
	EDIT_TYPE,
	EDIT_REMOVE_OBJECT,
	EDIT_BORROW_OBJECT,
	EDIT_SWAP_OBJECT,
	EDIT_COUNT,
};

static const char *const routers[] = { "A", "B", "C", "D", "E", "F" };
static const char *const links[][2] = {
	{ "B", "C" }, { "A", "B" }, { "C", "D" }, { "A", "E" }, { "E", "C" },
	{ "B", "F" }, { "F", "D" }, { "C", "B" }, { "B", "A" }, { "D", "C" },
};
static const char *const tunnels[] = { "T1", "T2", "T3" };
static const char *const paths[] = { "A B C D", "A B F D", "A E C D", "A B D?", "A * D" };
static const uint8_t types[] = {
	RSVP_MSG_PATH,	    RSVP_MSG_RESV,	RSVP_MSG_PATH_ERR,	RSVP_MSG_RESV_ERR,
	RSVP_MSG_PATH_TEAR, RSVP_MSG_RESV_TEAR, RSVP_MSG_RESV_CONF,	RSVP_MSG_ACK,
	RSVP_MSG_SREFRESH,  RSVP_MSG_HELLO,	RSVP_MSG_RECOVERY_PATH, RSVP_MSG_CHALLENGE,
	RSVP_MSG_RESPONSE,
};

static struct sim *sim;
static struct rsvp_bytes input;
static bool authenticated;

/* Past the end of the input, every choice is the first. */
static size_t choose(size_t limit)
{
	return input.len ? rsvp_bytes_take(&input, 1).data[0] % limit : 0;
}

#define choose_from(array) ((array)[choose(array_size(array))])

static void step_wait(void)
{
	static const uint32_t ms[] = { 0, 1, 2, 5, 100, 600, 2500, 11000, 35000, 170000 };
	uint32_t wanted = choose_from(ms);

	sim_run(sim, sim->now < MOST_MS ? wanted : 1);
}

static void step_link(void)
{
	static void (*const changes[])(struct sim *sim, const char *link) = {
		sim_link_down,
		sim_link_up,
		sim_link_silent,
		sim_link_down_at_one_end,
	};
	const char *const *ends = choose_from(links);
	char name[sizeof("A-B")];

	snprintf(name, sizeof(name), "%s-%s", ends[0], ends[1]);
	choose_from(changes)(sim, name);
}

static void step_router(void)
{
	const char *router = choose_from(routers);
	size_t how = choose(3);

	if (!sim_running(sim, router)) {
		sim_node_up(sim, router);
		if (authenticated)
			sim_secure(sim, router, how == 1);
	} else if (how == 0) {
		sim_stop(sim, router);
	} else {
		sim_node_down(sim, router, how == 1);
	}
}

/* Counted from the newest of a type, so that the choice means much the same after other steps. */
static const struct sim_message *choose_sent(void)
{
	uint8_t type = choose_from(types);
	size_t count = sim_count(sim, .type = type);

	if (!count) {
		type = RSVP_MSG_PATH;
		count = sim_count(sim, .type = type);
	}
	return sim_nth(sim, count - 1 - choose(count), .type = type);
}

struct forgery {
	uint8_t header[RSVP_HEADER_SIZE];
	struct rsvp_bytes objects[MOST_OBJECTS];
	size_t count;
};

static struct forgery take_apart(struct rsvp_bytes message)
{
	struct forgery forgery = {};
	struct rsvp_object object;

	memcpy(forgery.header, rsvp_bytes_take(&message, RSVP_HEADER_SIZE).data, RSVP_HEADER_SIZE);
	while (forgery.count < MOST_OBJECTS && rsvp_object_next(&message, &object))
		forgery.objects[forgery.count++] = object.raw;
	return forgery;
}

static struct rsvp_bytes *choose_object(struct forgery *forgery)
{
	return &forgery->objects[choose(MAX(forgery->count, (size_t)1))];
}

static void edit_byte(struct rsvp_bytes *object, struct rsvp_buf *copies)
{
	uint8_t *copy = object->len ? rsvp_buf_reserve(copies, object->len) : NULL;
	size_t offset;

	if (!copy)
		return;
	object->data = memcpy(copy, object->data, object->len);
	offset = choose(object->len);
	copy[offset] = (uint8_t)choose(256);
}

static void edit(struct forgery *forgery, struct rsvp_buf *copies)
{
	size_t kind = choose(EDIT_COUNT);
	struct rsvp_bytes *object = choose_object(forgery);
	struct forgery other;

	if (kind == EDIT_BYTE) {
		edit_byte(object, copies);
	} else if (kind == EDIT_TYPE) {
		forgery->header[0] ^= (uint8_t)choose(2);
		forgery->header[RSVP_TYPE_OFFSET] = choose_from(types);
	} else if (kind == EDIT_REMOVE_OBJECT) {
		object->len = 0;
	} else {
		other = take_apart(choose_sent()->packet.message);
		if (kind == EDIT_BORROW_OBJECT && forgery->count < MOST_OBJECTS)
			object = &forgery->objects[forgery->count++];
		*object = *choose_object(&other);
	}
}

static void send_like(const struct sim_message *model, struct rsvp_buf *buf)
{
	struct rsvp_packet packet = model->packet;

	if (buf->len < RSVP_HEADER_SIZE)
		return;
	fuzz_repair_header(buf->data, buf->len);
	/* One that has no INTEGRITY is from a forger who holds the key. */
	if (authenticated && sim_running(sim, model->from) &&
	    (buf->len < RSVP_HEADER_SIZE + WORD ||
	     buf->data[RSVP_HEADER_SIZE + 2] != CLASS_INTEGRITY))
		rsvp_auth_sign(sim_rsvp(sim, model->from)->auth,
			       &(struct rsvp_auth_peer){ .addr = packet.destination }, buf);
	packet.message = rsvp_buf_bytes(buf);
	sim_inject_packet(sim, model->from, &packet);
}

static void step_forge(void)
{
	const struct sim_message *original = choose_sent();
	const struct sim_message *model = choose(4) ? original : choose_sent();
	struct forgery forgery = take_apart(original->packet.message);
	uint8_t bytes[MESSAGE_SIZE], copied[MESSAGE_SIZE];
	struct rsvp_buf buf = RSVP_BUF(bytes), copies = RSVP_BUF(copied);

	/* With its old MESSAGE_ID and INTEGRITY it would pass for a refresh or a replay. */
	bool keep_id = choose(4) == 0;

	for (size_t i = 0; i < forgery.count && !keep_id; i++)
		if (forgery.objects[i].data[2] == CLASS_MESSAGE_ID ||
		    forgery.objects[i].data[2] == CLASS_INTEGRITY)
			forgery.objects[i].len = 0;
	for (size_t edits = choose(6); edits; edits--)
		edit(&forgery, &copies);

	rsvp_buf_append(&buf, RSVP_BYTES(forgery.header, RSVP_HEADER_SIZE));
	for (size_t i = 0; i < forgery.count; i++)
		rsvp_buf_append(&buf, forgery.objects[i]);
	send_like(model, &buf);
}

static void step_invent(void)
{
	const struct sim_message *model = choose_sent();
	size_t len = choose(256) * WORD;
	uint8_t bytes[MESSAGE_SIZE];
	struct rsvp_buf buf = RSVP_BUF(bytes);

	rsvp_buf_append(&buf, rsvp_bytes_take(&input, MIN(len, input.len)));
	send_like(model, &buf);
}

static void step_tunnel(void)
{
	const char *name = choose_from(tunnels);
	struct tunnel_config *config = sim_tunnel(sim, name, choose_from(paths));
	size_t options = choose(256);

	config->constraints.bandwidth = SIM_LINK_BANDWIDTH / 3 * (options & 3);
	config->constraints.priority = config->hold_priority = options & 4 ? 0 : 7;
	config->soft_preemption = options & 8;
	config->protection = (options >> 4 & 3) % 3;
	if (options >> 6 == 3)
		sim_tunnel_delete(sim, name);
}

static void step_lose(void)
{
	const char *router = choose_from(routers);
	struct sim_filter filter = { .match = { .from = router, .type = choose_from(types) } };

	filter.times = (unsigned int)choose(12) + 1;
	filter.delay_ms = (uint32_t)choose(4) * 700;
	filter.drop = !filter.delay_ms;
	sim_clear_filters(sim);
	sim_add_filter(sim, &filter);
}

static void step_configure(void)
{
	const char *const *ends = choose_from(links);
	struct sim_port_config *port = sim_port(sim, ends[0], ends[1]);
	struct rsvp_config *config = sim_config(sim, ends[0]);
	bool *const switches[] = {
		&config->hellos,  &config->refresh_reduction, &config->summary_frr,
		&config->ri_rsvp, &config->explicit_null,     &config->local_reversion,
		&port->enabled,	  &port->rsvp.maintenance,    &port->rsvp.bfd,
	};
	uint32_t *const limits[] = {
		&config->limits.lsps,
		&config->limits.neighbors,
		&config->limits.remote_adjacencies,
		&config->limits.queued_messages,
		&config->limits.rro_length,
	};
	size_t choice = choose(array_size(switches) + array_size(limits) + 2);

	if (choice < array_size(switches))
		*switches[choice] = !*switches[choice];
	else if (choice - array_size(switches) < array_size(limits))
		*limits[choice - array_size(switches)] = (uint32_t)choose(4) + 1;
	else if (choice % 2)
		sim_limit_labels(sim, ends[0], choose(4));
	else if (sim_running(sim, ends[0]))
		rsvp_clear_lsps(sim_rsvp(sim, ends[0]));
}

static void set_up(size_t options)
{
	const char *router;

	sim = sim_new(options & OPTION_IPV6 ? RSVP_IPV6 : RSVP_IPV4, 1);
	sim->ip_routes = !(options & OPTION_NO_IP_ROUTES);
	sim_topology(sim, SIM_FIGURE_1);
	sim_each_router (sim, router) {
		struct rsvp_config *config = sim_config(sim, router);

		config->graceful_restart = options & OPTION_GRACEFUL_RESTART;
		config->restart_ms = config->recovery_ms = SECONDS(12);
		config->summary_frr = !(options & OPTION_NO_SUMMARY_FRR);
		sim_tunnel_settings(sim, router)->auto_bypass = options & OPTION_AUTOMATIC_BYPASSES;
	}
	if (options & OPTION_LEGACY_C)
		sim_make_legacy(sim, "C");
	if (!(options & OPTION_AUTOMATIC_BYPASSES)) {
		sim_bypass(sim, "AROUND-B", "A E C", "B");
		sim_bypass(sim, "AROUND-C", "B F D", "C");
	}
	sim_tunnel(sim, "T1", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	sim_tunnel(sim, "T2", "A B C D")->protection = TUNNEL_PROTECT_LINK;
	authenticated = options & OPTION_AUTHENTICATION;
	sim_each_router (sim, router) {
		sim_rsvp(sim, router)->debug = options & OPTION_DEBUG ? UINT32_MAX : 0;
		if (authenticated)
			sim_secure(sim, router, false);
	}
	sim_run(sim, SECONDS(3));
	assert(sim_delivers(sim, "T1") && sim_delivers(sim, "T2"));
}

static void shut_down(void)
{
	const char *router;

	sim_run(sim, 600);
	sim_clear_filters(sim);
	sim->tracing = false;
	sim_each_router (sim, router)
		if (sim_running(sim, router))
			rsvp_shutdown(sim_rsvp(sim, router));
	sim_run(sim, 100);
	sim_each_router (sim, router)
		if (sim_running(sim, router) && !rsvp_recovering(sim_rsvp(sim, router)) &&
		    sim_label_count(sim, router))
			sim_fail(sim, "%s has a label left after shutting down", router);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static void (*const steps[STEP_COUNT])(void) = {
		[STEP_WAIT] = step_wait,     [STEP_LINK] = step_link,
		[STEP_ROUTER] = step_router, [STEP_FORGE] = step_forge,
		[STEP_INVENT] = step_invent, [STEP_TUNNEL] = step_tunnel,
		[STEP_LOSE] = step_lose,     [STEP_CONFIGURE] = step_configure,
	};
	jmp_buf on_failure;

	input = RSVP_BYTES(data, size);
	set_up(choose(256));
	sim->on_failure = &on_failure;
	if (setjmp(on_failure)) {
		sim_print_trace(sim, 200);
		abort();
	}
	for (size_t i = 0; i < MOST_STEPS && input.len; i++)
		choose_from(steps)();
	shut_down();
	sim_free(sim);
	return 0;
}

static const char *seed_directory;

static void write_seed(struct rsvp_bytes bytes)
{
	static unsigned int number;
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/seed-%u", seed_directory, number++);
	file = fopen(path, "wb");
	if (!file || fwrite(bytes.data, bytes.len, 1, file) != 1 || fclose(file)) {
		perror(path);
		exit(EXIT_FAILURE);
	}
}

static void write_sample_seed(const struct rsvp_msg *msg)
{
	uint8_t ipv6 = IS_IPADDR_V6(&msg->session.endpoint);
	uint8_t bytes[MESSAGE_SIZE] = { ipv6, STEP_INVENT, 0, 0, UINT8_MAX };
	struct rsvp_buf buf = { .data = bytes, .size = sizeof(bytes), .len = 5 };

	if (rsvp_encode(msg, &buf))
		write_seed(rsvp_buf_bytes(&buf));
}

static void write_seeds(void)
{
	/* clang-format off */
	static const uint8_t stories[][24] = {
		/* B-C fails, a Path and a Resv come again, and the link returns. */
		{ 0, STEP_LINK, 0, 0, STEP_WAIT, 6, STEP_FORGE, 0, 0, 1, 1, 0,
		  STEP_FORGE, 1, 0, 1, 1, 0, STEP_LINK, 0, 1, STEP_WAIT, 8 },
		/* C restarts. */
		{ 0, STEP_ROUTER, 2, 0, STEP_WAIT, 6, STEP_ROUTER, 2, 0, STEP_WAIT, 8 },
		/* B fails, and the tunnel is deleted during the repair. */
		{ 0, STEP_ROUTER, 1, 2, STEP_WAIT, 4, STEP_TUNNEL, 0, 0, 0xc0, STEP_WAIT, 8 },
		/* One tunnel preempts another, and Resvs are lost. */
		{ 0, STEP_TUNNEL, 0, 0, 0x2a, STEP_WAIT, 7, STEP_LOSE, 2, 1, 2, 0,
		  STEP_TUNNEL, 2, 0, 0x26, STEP_WAIT, 8 },
		/* A Path is turned into a PathTear, and a Resv into a ResvTear. */
		{ 0, STEP_FORGE, 0, 1, 1, 1, 1, EDIT_TYPE, 0, 0, 4,
		  STEP_FORGE, 1, 1, 1, 1, 1, EDIT_TYPE, 0, 0, 5, STEP_WAIT, 6 },
	};
	/* clang-format on */
	uint8_t seed[sizeof(stories[0])];

	for (size_t i = 0; i < array_size(stories); i++) {
		memcpy(seed, stories[i], sizeof(seed));
		for (unsigned int options = 1; options <= OPTION_AUTHENTICATION << 1;
		     options <<= 1) {
			seed[0] = (uint8_t)(options >> 1);
			write_seed(RSVP_BYTES(seed, sizeof(seed)));
		}
	}
	wire_each_sample(write_sample_seed);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	seed_directory = getenv("FUZZ_SEEDS");
	if (seed_directory) {
		write_seeds();
		exit(EXIT_SUCCESS);
	}
	return 0;
}
