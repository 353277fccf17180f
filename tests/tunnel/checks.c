// SPDX-License-Identifier: GPL-2.0-or-later
/* What the tests of the head end share. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "tests/tunnel/checks.h"

void expect_reason(struct sim *sim, const char *tunnel, const char *format, ...)
{
	const char *reason = sim_tunnel_status(sim, tunnel).reason;
	char expected[TUNNEL_REASON_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintfrr(expected, sizeof(expected), format, arguments);
	va_end(arguments);
	if (!strstr(reason, expected))
		sim_fail(sim, "%s's reason is \"%s\", which lacks \"%s\"", tunnel, reason,
			 expected);
}

void run_without_loss(struct sim *sim, const char *tunnel, uint64_t ms)
{
	while (ms--) {
		sim_run(sim, 1);
		if (!sim_delivers(sim, tunnel))
			sim_fail(sim, "%s loses traffic: %s", tunnel, sim_path(sim, tunnel));
	}
}

uint16_t lsp_id_of(struct sim *sim, const char *tunnel)
{
	struct tunnel_status status = sim_tunnel_status(sim, tunnel);

	if (!status.lsp)
		sim_fail(sim, "%s is down: %s", tunnel, status.reason);
	return status.lsp->sender.lsp_id;
}

struct tunnel *tunnel_at(struct sim *sim, const char *router, const char *name)
{
	struct tunnel *tunnel = tunnel_find(sim_rsvp(sim, router), TUNNEL_REGULAR, name);

	assert_non_null(tunnel);
	return tunnel;
}

void limit_bandwidth(struct sim *sim, const char *router, const char *toward, uint64_t bandwidth)
{
	struct sim_port_config *port = sim_port(sim, router, toward);

	port->rsvp.has_bandwidth = true;
	port->rsvp.bandwidth = bandwidth;
}

struct tunnel_config *reserve(struct sim *sim, const char *name, const char *path,
			      uint64_t bandwidth, uint8_t priority)
{
	struct tunnel_config *config = sim_tunnel(sim, name, path);

	config->constraints.bandwidth = bandwidth;
	config->constraints.priority = config->hold_priority = priority;
	return config;
}

void add_dynamic_fallback(struct tunnel_config *config, struct tunnel_path_option options[2])
{
	options[0] = config->options[0];
	options[1] = (struct tunnel_path_option){};
	config->options = options;
	config->option_count = 2;
}
