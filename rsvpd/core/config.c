// SPDX-License-Identifier: GPL-2.0-or-later
/* Default settings. */

#include <zebra.h>

#include "rsvpd/core/config.h"

void rsvp_config_defaults(struct rsvp_config *config)
{
	*config = (struct rsvp_config){
		.refresh_ms = 30 * 1000,
		.long_refresh_ms = 20 * 60 * 1000,
		.hello_ms = 9 * 1000,
		.retransmit_ms = 500,
		.retry_limit = 7,

		.hellos = true,
		.refresh_reduction = true,
		.bundling = true,
		.summary_frr = true,
		.ri_rsvp = true,

		.local_reversion = true,
		.reversion_delay_ms = 10 * 1000,
		.soft_preemption_ms = 30 * 1000,
		.flood_threshold = 10,
		.flood_interval_ms = 30 * 1000,

		.restart_helper = true,
		.restart_ms = 60 * 1000,
		.recovery_ms = 60 * 1000,

		.limits = {
			.lsps = 500000,
			.lsps_per_neighbor = 250000,
			.neighbors = 4096,
			.remote_adjacencies = 1024,
			.ero_length = 255,
			.rro_length = 255,
			.queued_messages = 500000,
		},
	};
}

void rsvp_interface_config_defaults(struct rsvp_interface_config *config)
{
	*config = (struct rsvp_interface_config){ .subscription = 100 };
}
