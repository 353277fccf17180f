// SPDX-License-Identifier: GPL-2.0-or-later
/* Protection as an operator sees it. Pointers are valid until the engine next runs. */
#ifndef RSVPD_PROTECT_STATUS_H
#define RSVPD_PROTECT_STATUS_H

#include "rsvpd/protect/bypass.h"

enum mp_role {
	MP_LINK = 1 << 0, /* LP-MP */
	MP_NODE = 1 << 1, /* NP-MP */
};

struct protection_status {
	/* As the PLR. */
	const struct bypass *bypass; /* NULL: see `unprotected` */
	const char *unprotected;     /* why, in words */
	struct ipaddr merge_point;
	mpls_label_t merge_label;
	bool node;	/* the bypass avoids the next hop, not just the link */
	bool bandwidth; /* is guaranteed */
	bool in_use;
	uint32_t group;	      /* Bypass_Group_Identifier */
	bool summary_capable; /* the merge point has acknowledged it (RFC 8796 3.1.3) */

	/* As a merge point. */
	unsigned int mp_roles; /* enum mp_role (RFC 9705 4.2.3) */
	size_t binding_count;
	struct {
		struct ipaddr plr;
		uint32_t group;
		bool acknowledged;
	} bindings[4];
};

void protection_status(struct rsvp *rsvp, const struct lsp *lsp, struct protection_status *status);

struct summary_group_status {
	bool merge_point; /* our side of it; or else the PLR's */
	uint32_t id;
	const char *bypass_name; /* PLR only */
	struct ipaddr bypass_source;
	struct ipaddr bypass_destination;
	uint16_t bypass_tunnel_id;
	bool active;
	size_t lsps;
	size_t capable; /* of them, that completed the handshake */
};

void summary_groups_walk(struct rsvp *rsvp,
			 void (*visit)(const struct summary_group_status *group, void *arg),
			 void *arg);

#endif
