// SPDX-License-Identifier: GPL-2.0-or-later
/* From a tunnel's path options and constraints to the hops of its explicit route. */
#ifndef RSVPD_TUNNEL_PATH_H
#define RSVPD_TUNNEL_PATH_H

#include "rsvpd/tunnel/head.h"

struct path_query {
	const struct tunnel_config *config;
	const struct tunnel *tunnel; /* may be NULL */
	bool heed_errors;	     /* leave out the links and options that have just failed */
};

/* The path of the first option that has one. `reason` has TUNNEL_REASON_SIZE bytes. */
bool path_compute(struct rsvp *rsvp, const struct path_query *query, struct tunnel_path *path,
		  char *reason);
/* False if the TE database shows that the attempt's path is gone or breaks a constraint. */
bool path_intact(struct rsvp *rsvp, const struct path_query *query, const struct attempt *attempt);
/* Whether moving there is worth a new LSP. Equal paths are not. */
bool path_better(struct rsvp *rsvp, const struct path_query *query, const struct tunnel_path *path,
		 const struct attempt *attempt);
/* NULL if that option is dynamic. */
const char *path_option_name(const struct tunnel_config *config, size_t option);

#endif
