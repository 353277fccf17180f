// SPDX-License-Identifier: GPL-2.0-or-later
/* The PLR's groups: joining and leaving them. */
#ifndef RSVPD_PROTECT_GROUP_H
#define RSVPD_PROTECT_GROUP_H

#include "rsvpd/protect/plr.h"

/* Whether a group still describes its bypass, and is for backups from this address. */
bool plr_group_fits(const struct plr_group *group, const struct bypass *bypass,
		    const struct ipaddr *sender);
/* An LSP that is repaired already joins a group that needs no B-SFRR-Active. */
void plr_join(struct rsvp *rsvp, struct lsp *lsp, struct bypass *bypass,
	      const struct ipaddr *sender, bool repaired);
void plr_leave(struct rsvp *rsvp, struct plr_state *plr);
void plr_set_capable(struct plr_state *plr, bool capable);
void plr_set_guaranteed(struct plr_state *plr, bool guaranteed);
void plr_group_set_state(struct plr_group *group, enum plr_group_state state);
/* Names it in a B-SFRR-Active from now on, if any of its LSPs has moved by Summary FRR. */
void plr_group_announce(struct rsvp *rsvp, struct plr_group *group);
/* Lets the data plane use the primary next hop again. */
void plr_link_restore(struct rsvp *rsvp, struct plr_link *link);

#endif
