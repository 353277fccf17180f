// SPDX-License-Identifier: GPL-2.0-or-later
/* Protection, described for `show`. */

#include <zebra.h>

#include "rsvpd/protect/merge.h"
#include "rsvpd/protect/plr.h"
#include "rsvpd/protect/ri.h"
#include "rsvpd/protect/status.h"

static const char *why_unprotected(const struct lsp *lsp)
{
	static const char *const obstacles[] = {
		[PLR_NO_BYPASS] = "no bypass to a merge point is up",
		[PLR_ONE_TO_ONE] = "it asks for one-to-one backup only, which is not supported",
		[PLR_MTU] = "the bypass has a smaller MTU than the LSP",
		[PLR_NO_SENDER] = "this router has no second address to send the backup from",
		[PLR_LOCAL_LABEL] = "the label of the next hop is valid on its link alone",
	};

	if (!lsp_wants_protection(lsp))
		return "it does not ask for protection";
	if (lsp->role == LSP_EGRESS)
		return "it ends here";
	return lsp->plr ? obstacles[lsp->plr->obstacle] : "it has no reservation";
}

void protection_status(struct rsvp *rsvp, const struct lsp *lsp, struct protection_status *status)
{
	const struct plr_state *plr = lsp->plr;

	*status = (struct protection_status){ .mp_roles = ri_mp_roles(lsp) };
	if (plr && plr->group) {
		status->bypass = plr->group->bypass;
		status->merge_point = plr_need(plr)->merge_point;
		status->merge_label = lsp->backup ? lsp_out_label(lsp) : plr->merge_label;
		status->node = plr->node;
		status->bandwidth = plr->guaranteed;
		status->in_use = lsp->backup;
		status->group = plr->group->ready.group;
		status->summary_capable = plr->capable;
	} else {
		status->unprotected = why_unprotected(lsp);
	}

	for (const struct mp_binding *binding = lsp->bindings; binding; binding = binding->next) {
		size_t i = status->binding_count;

		if (binding->merged || i == array_size(status->bindings))
			continue;
		status->bindings[i].plr = binding->group->ready.key.source;
		status->bindings[i].group = binding->group->ready.group;
		status->bindings[i].acknowledged = binding->own_id;
		status->binding_count++;
	}
}

void summary_groups_walk(struct rsvp *rsvp,
			 void (*visit)(const struct summary_group_status *group, void *arg),
			 void *arg)
{
	const struct plr_group *group;
	const struct bypass *bypass;

	if (!rsvp_summary_frr_enabled(&rsvp->config))
		return;
	frr_each (bypass_list_const, &rsvp->protect->bypasses, bypass)
		frr_each (plr_groups_const, &bypass->groups, group) {
			struct summary_group_status status = {
				.id = group->ready.group,
				.bypass_name = bypass->name,
				.bypass_source = group->ready.bypass_source,
				.bypass_destination = group->ready.bypass_destination,
				.bypass_tunnel_id = group->ready.bypass_tunnel_id,
				.active = group->state != PLR_GROUP_READY,
				.lsps = group->lsps,
				.capable = group->capable,
			};

			visit(&status, arg);
		}
	mp_groups_walk(rsvp, visit, arg);
}
