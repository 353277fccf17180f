// SPDX-License-Identifier: GPL-2.0-or-later
/* Questions about one LSP. */

#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/lsp/peer.h"
#include "rsvpd/lsp/route.h"

struct rsvp_neighbor *lsp_phop_neighbor(const struct lsp_phop *phop)
{
	return phop->peer->neighbor;
}

struct rsvp_neighbor *lsp_nhop_neighbor(const struct lsp_nhop *nhop)
{
	return nhop->peer ? nhop->peer->neighbor : NULL;
}

mpls_label_t lsp_out_label(const struct lsp *lsp)
{
	if (lsp->backup)
		return lsp->backup->merge_point.label;
	if (!lsp->nhop.resv)
		return MPLS_INVALID_LABEL;
	return lsp->nhop.pops ? MPLS_LABEL_IMPLICIT_NULL : lsp->nhop.resv->label;
}

struct rsvp_bytes lsp_ero(const struct lsp *lsp)
{
	return lsp->ero ? RSVP_BYTES(lsp->ero->bytes, lsp->ero->len) : RSVP_BYTES(NULL, 0);
}

struct rsvp_bytes lsp_upstream_route(const struct lsp *lsp)
{
	const struct lsp_phop *phop = lsp->phops;
	struct rsvp_bytes rro;

	if (!phop)
		return RSVP_BYTES(NULL, 0);
	rro = path_part(phop->path, PATH_RRO);
	/* The PLR has sent no RRO of its own, so the router that it bypasses is cut out here. */
	if (phop->summary)
		rsvp_bytes_take(&rro, phop->bypassed_bytes);
	return rro;
}

struct rsvp_bytes lsp_downstream_route(const struct lsp *lsp)
{
	const struct lsp_nhop *nhop = lsp_active_nhop(lsp);
	struct rsvp_bytes rro;

	if (!nhop->resv)
		return RSVP_BYTES(NULL, 0);
	rro = resv_part(nhop->resv, RESV_RRO);

	/*
	 * A router that drops out of the RRO is sent a Remote PathTear (RFC 9705 4.5.2) and passes
	 * a PathTear on. So it stays listed until the merge point has the backup to live on.
	 */
	if (lsp->backup && lsp->backup->inherited && lsp->backup->confirmed)
		rsvp_bytes_take(&rro, lsp->backup->bypassed_bytes);
	return rro;
}

bool lsp_has_live_phop(const struct lsp *lsp)
{
	for (const struct lsp_phop *phop = lsp->phops; phop; phop = phop->next)
		if (!phop->lost)
			return true;
	return false;
}

uint64_t lsp_bandwidth(const struct lsp *lsp)
{
	return rsvp_rate_to_bps(lsp->path->tspec.rate);
}

static uint32_t least_known(uint32_t a, uint32_t b)
{
	return a && b ? MIN(a, b) : MAX(a, b);
}

/* RFC 4090 3.2: a bypass adds a label, and may have no larger links than the LSP. */
uint32_t lsp_link_mtu(const struct lsp *lsp, uint32_t link_mtu)
{
	return lsp_wants_protection(lsp) && link_mtu > sizeof(mpls_lse_t)
		       ? link_mtu - sizeof(mpls_lse_t)
		       : link_mtu;
}

uint32_t lsp_path_mtu(const struct lsp *lsp)
{
	const struct resv_contents *resv = lsp_active_nhop(lsp)->resv;
	const struct rsvp_neighbor *neighbor = lsp_nhop_neighbor(&lsp->nhop);
	uint32_t mtu = rsvp_adspec_read(path_part(lsp->path, PATH_ADSPEC)).mtu;

	if (mtu == UINT32_MAX)
		mtu = 0;
	if (neighbor)
		mtu = least_known(mtu, lsp_link_mtu(lsp, neighbor->interface->link.mtu));
	/* RFC 2210 2.3.1: the tail returns the path MTU as the largest packet size. */
	if (resv)
		mtu = least_known(mtu, resv->flowspec.tspec.max_packet_size);
	return mtu;
}

uint32_t lsp_mtu(const struct lsp *lsp)
{
	return least_known(lsp_path_mtu(lsp), lsp->bypass_room);
}

bool lsp_wants_protection(const struct lsp *lsp)
{
	return (lsp->path->attribute.flags & RSVP_ATTR_LOCAL_PROTECTION) ||
	       (lsp->path->has & RSVP_HAS_FAST_REROUTE);
}

bool lsp_wants_node_protection(const struct lsp *lsp)
{
	return lsp_wants_protection(lsp) &&
	       (lsp->path->attribute.flags & RSVP_ATTR_NODE_PROTECTION);
}

const char *lsp_role_name(enum lsp_role role)
{
	static const char *const names[LSP_ROLES] = {
		[LSP_INGRESS] = "ingress",
		[LSP_TRANSIT] = "transit",
		[LSP_EGRESS] = "egress",
	};

	return names[role];
}

const char *lsp_refresh_reason_text(enum lsp_refresh_reason reason)
{
	static const char *const texts[] = {
		[LSP_REFRESH_LONG] = "RI-RSVP is in use",
		[LSP_REFRESH_RI_OFF] = "RI-RSVP is off on this router",
		[LSP_REFRESH_NHOP_LACKS_RI] = "the next hop lacks RI-RSVP",
		[LSP_REFRESH_NNHOP_LACKS_RI] = "no RI-RSVP adjacency with the next-next hop",
		[LSP_REFRESH_PHOP_LACKS_RI] = "the previous hop lacks RI-RSVP",
		[LSP_REFRESH_PPHOP_LACKS_RI] =
			"the previous-previous hop lacks RI-RSVP or a bypass to here",
		[LSP_REFRESH_PHOP_NAMES_NO_BYPASS] = "the previous hop has named no bypass",
	};

	return texts[reason];
}

const char *lsp_text(const struct lsp *lsp, char *text, size_t size)
{
	snprintfrr(text, size, "%pIA->%pIA tunnel %u lsp %u", &lsp->sender.addr,
		   &lsp->session->key.endpoint, lsp->session->key.tunnel_id, lsp->sender.lsp_id);
	return text;
}
