// SPDX-License-Identifier: GPL-2.0-or-later
/* Processing the EXPLICIT_ROUTE object. */

#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/lsp/hop.h"
#include "rsvpd/lsp/route.h"

DEFINE_MTYPE_STATIC(RSVPD, ERO, "RSVP explicit route");

void lsp_set_ero(struct lsp *lsp, struct rsvp_bytes ero)
{
	XFREE(MTYPE_ERO, lsp->ero);
	if (!ero.len)
		return;
	lsp->ero = XMALLOC(MTYPE_ERO, sizeof(*lsp->ero) + ero.len);
	lsp->ero->len = ero.len;
	memcpy(lsp->ero->bytes, ero.data, ero.len);
}

bool lsp_refuse(struct lsp_refusal *refusal, uint8_t code, uint16_t value, const char *format, ...)
{
	va_list args;

	memset(refusal, 0, sizeof(*refusal));
	refusal->error.code = code;
	refusal->error.value = value;
	va_start(args, format);
	vsnprintfrr(refusal->text, sizeof(refusal->text), format, args);
	va_end(args);
	return false;
}

static bool names_us(struct rsvp *rsvp, const struct rsvp_subobject *sub)
{
	struct rsvp_interface *interface;

	if (!rsvp_subobject_has_address(sub))
		return false;
	if (rsvp_subobject_is_host(sub))
		return rsvp_address_is_local(rsvp, &sub->addr);

	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface)
		for (size_t i = 0; i < interface->link.address_count; i++)
			if (rsvp_subobject_covers(sub, &interface->link.addresses[i].local))
				return true;
	return false;
}

/*
 * Our own unnumbered link is kept when it is the way out (RFC 3477 4.2), and dropped when it is the
 * way in, as it is at the start of a received route.
 */
static struct rsvp_bytes skip_own_hops(struct rsvp *rsvp, struct rsvp_bytes ero, bool received)
{
	struct rsvp_bytes rest = ero;
	struct rsvp_subobject sub;

	while (rsvp_ero_next(&rest, &sub) && names_us(rsvp, &sub)) {
		if (sub.kind == RSVP_SUB_UNNUMBERED && !received)
			break;
		received = false;
		ero = rest;
	}
	return ero;
}

struct rsvp_bytes lsp_route_beyond(struct rsvp *rsvp, struct rsvp_bytes ero)
{
	return skip_own_hops(rsvp, ero, true);
}

static bool refuse_subobject(struct rsvp_bytes from, struct lsp_refusal *refusal)
{
	lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_ERO,
		   "the explicit route has a kind of hop that is not supported");
	refusal->ero = from;
	return false;
}

bool lsp_route_enter(struct rsvp *rsvp, const struct path_contents *path, struct rsvp_bytes *rest,
		     struct lsp_refusal *refusal)
{
	struct rsvp_bytes ero = path_part(path, PATH_ERO), after_first = ero;
	struct rsvp_subobject first;

	*rest = ero;
	if (!(path->has & RSVP_HAS_ERO))
		return true;
	if (!rsvp_ero_next(&after_first, &first))
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_ERO,
				  "the explicit route is empty");
	if (!rsvp_subobject_has_address(&first))
		return refuse_subobject(ero, refusal);
	/* Routers commonly pass a loose hop on unchanged, to every router on the way to it. */
	if (!first.loose && !names_us(rsvp, &first))
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_INITIAL_SUBOBJECT,
				  "the explicit route starts at %pIA, which is not this router",
				  &first.addr);
	*rest = lsp_route_beyond(rsvp, ero);
	return true;
}

static bool take_link(struct rsvp *rsvp, const struct rsvp_nexthop *via, struct lsp_next_hop *next)
{
	next->addr = via->addr;
	next->interface = via->ifindex ? rsvp_interface_by_index(rsvp, via->ifindex)
				       : rsvp_interface_toward(rsvp, &via->addr);
	return next->interface && rsvp_interface_usable(next->interface);
}

static bool find_adjacent(struct rsvp *rsvp, const struct rsvp_subobject *hop,
			  struct lsp_next_hop *next)
{
	struct rsvp_nexthop via = { .addr = hop->addr };
	const struct rsvp_neighbor *known;

	if (!rsvp_subobject_is_host(hop))
		return false;
	if (hop->kind == RSVP_SUB_ADDRESS && take_link(rsvp, &via, next))
		return true;
	if (hop->loose)
		return false;
	if (rsvp->lsps->head->adjacent(rsvp, hop, &via) && take_link(rsvp, &via, next))
		return true;
	if (hop->kind != RSVP_SUB_ADDRESS)
		return false;

	known = rsvp_neighbor_by_node(rsvp, &hop->addr);
	if (known) {
		next->interface = known->interface;
		next->addr = known->addr;
		return true;
	}
	return false;
}

static struct rsvp_interface *interface_with_subnet(struct rsvp *rsvp, const struct ipaddr *addr)
{
	struct rsvp_interface *interface;

	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface)
		if (rsvp_interface_address_for(interface, addr))
			return interface;
	return NULL;
}

static bool refuse_interface(const struct rsvp_interface *interface, const struct ipaddr *target,
			     uint16_t value, struct lsp_refusal *refusal)
{
	if (!interface->configured)
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, value,
				  "RSVP is not enabled on %s, which leads to %pIA", interface->name,
				  target);
	return lsp_refuse(refusal, RSVP_ERR_ROUTING, value, "%s, which leads to %pIA, is down",
			  interface->name, target);
}

static bool follow_routing(struct rsvp *rsvp, const struct ipaddr *target, uint16_t error_value,
			   struct lsp_next_hop *next, struct lsp_refusal *refusal)
{
	struct rsvp_nexthop via = {};

	if (!rsvp->ops->route_lookup(rsvp->ops_arg, target, &via)) {
		lsp_refuse(refusal, RSVP_ERR_ROUTING, error_value, "there is no route to %pIA",
			   target);
		refusal->route_unknown = true;
		return false;
	}
	if (take_link(rsvp, &via, next))
		return true;
	if (next->interface)
		return refuse_interface(next->interface, target, error_value, refusal);
	return lsp_refuse(refusal, RSVP_ERR_ROUTING, error_value,
			  "the route to %pIA leaves by an unknown interface", target);
}

/* RFC 3477 4.2: the next hop names the router at the far end, unless the TE database does. */
static bool leave_by_own_link(struct rsvp *rsvp, const struct rsvp_subobject *link,
			      struct rsvp_bytes rest, struct lsp_next_hop *next,
			      struct lsp_refusal *refusal)
{
	struct rsvp_nexthop via = { .ifindex = (ifindex_t)link->interface_id };
	struct rsvp_buf ero = RSVP_BUF(next->buffer);
	struct rsvp_bytes after = rest;
	struct rsvp_subobject far;

	if (rsvp->lsps->head->adjacent(rsvp, link, &via)) {
		rsvp_ero_append_address(&ero, &via.addr, false);
	} else if (rsvp_ero_next(&after, &far) && rsvp_subobject_has_address(&far) && !far.loose) {
		via.addr = far.addr;
	} else {
		via.ifindex = 0;
	}
	if (!via.ifindex || !take_link(rsvp, &via, next))
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_UNKNOWN_INTERFACE_INDEX,
				  "unnumbered link %u is unknown, down or without RSVP",
				  link->interface_id);
	rsvp_buf_append(&ero, rest);
	next->ero = rsvp_buf_bytes(&ero);
	return true;
}

static bool select_strict(struct rsvp *rsvp, struct rsvp_bytes ero, struct lsp_next_hop *next,
			  struct lsp_refusal *refusal)
{
	const struct rsvp_interface *interface;
	struct rsvp_bytes rest = ero;
	struct rsvp_nexthop via = {};
	struct rsvp_subobject hop;
	bool routed;

	rsvp_ero_next(&rest, &hop);
	if (hop.kind == RSVP_SUB_UNNUMBERED && names_us(rsvp, &hop))
		return leave_by_own_link(rsvp, &hop, rest, next, refusal);

	next->ero = ero;
	if (find_adjacent(rsvp, &hop, next))
		return true;
	interface = interface_with_subnet(rsvp, &hop.addr);
	if (interface && !rsvp_interface_usable(interface))
		return refuse_interface(interface, &hop.addr, RSVP_ROUTING_BAD_STRICT_NODE,
					refusal);

	/* Over an unnumbered link, or into a prefix, only the routing table knows the neighbour. */
	routed = rsvp->ops->route_lookup(rsvp->ops_arg, &hop.addr, &via);
	if (routed && take_link(rsvp, &via, next) &&
	    (ipaddr_is_same(&hop.addr, &via.addr) || rsvp_subobject_covers(&hop, &via.addr)))
		return true;
	lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_STRICT_NODE,
		   "strict hop %pIA is not a neighbor", &hop.addr);
	refusal->route_unknown = !routed;
	return false;
}

/* RFC 3209 4.3.4.2: hops may be inserted before a loose one. */
static bool select_loose(struct rsvp *rsvp, const struct lsp_route_query *query,
			 struct rsvp_bytes ero, struct lsp_next_hop *next,
			 struct lsp_refusal *refusal)
{
	const struct ipaddr *target = &query->target->addr;
	uint8_t expanded[LSP_ERO_BUFFER_SIZE];
	struct rsvp_buf buf = RSVP_BUF(expanded);

	next->ero = ero;
	if (find_adjacent(rsvp, query->target, next))
		return true;

	switch (rsvp->lsps->head->expand(rsvp, query, &buf, refusal)) {
	case LSP_EXPANSION_NO_PATH:
		return false;
	case LSP_EXPANSION_DONE:
		rsvp_buf_append(&buf, ero);
		if (!select_strict(rsvp, rsvp_buf_bytes(&buf), next, refusal))
			return false;
		memmove(next->buffer, next->ero.data, next->ero.len);
		next->ero.data = next->buffer;
		return true;
	case LSP_EXPANSION_UNKNOWN:
		break;
	}

	if (!follow_routing(rsvp, target, RSVP_ROUTING_BAD_LOOSE_NODE, next, refusal))
		return false;
	buf = RSVP_BUF(next->buffer);
	/* Step 6. No other router could tell whose a link-local address is. */
	if (!rsvp_is_link_local(&next->addr))
		rsvp_ero_append_address(&buf, &next->addr, false);
	rsvp_buf_append(&buf, ero);
	next->ero = rsvp_buf_bytes(&buf);
	return true;
}

bool lsp_route_select(struct rsvp *rsvp, const struct rsvp_session *session,
		      const struct path_contents *path, struct rsvp_bytes rest,
		      struct lsp_next_hop *next, struct lsp_refusal *refusal)
{
	struct rsvp_subobject hop;
	struct lsp_route_query query = { .target = &hop, .session = session, .path = path };
	struct rsvp_bytes after;

	rest = skip_own_hops(rsvp, rest, false);
	after = rest;
	if (!rsvp_ero_next(&after, &hop)) {
		next->ero = RSVP_BYTES(NULL, 0);
		return follow_routing(rsvp, &session->endpoint, RSVP_ROUTING_NO_ROUTE, next,
				      refusal);
	}
	if (!rsvp_subobject_has_address(&hop) || hop.addr.ipa_type != session->endpoint.ipa_type)
		return refuse_subobject(rest, refusal);
	if (rest.len > LSP_ERO_BUFFER_SIZE / 4 * 3)
		return lsp_refuse(refusal, RSVP_ERR_ROUTING, RSVP_ROUTING_BAD_ERO,
				  "the explicit route is too long");
	if (hop.loose)
		return select_loose(rsvp, &query, rest, next, refusal);
	return select_strict(rsvp, rest, next, refusal);
}

static struct rsvp_interface *only_failed_interface(struct rsvp *rsvp)
{
	struct rsvp_interface *interface, *failed = NULL;

	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface) {
		if (!interface->configured || rsvp_interface_usable(interface))
			continue;
		if (failed)
			return NULL;
		failed = interface;
	}
	return failed;
}

bool lsp_route_into_failure(struct rsvp *rsvp, struct rsvp_bytes rest, struct lsp_next_hop *next)
{
	struct rsvp_subobject hop;

	next->ero = rest = skip_own_hops(rsvp, rest, false);
	if (!rsvp_ero_next(&rest, &hop) || !rsvp_subobject_is_host(&hop) || hop.loose)
		return false;
	if (names_us(rsvp, &hop)) {
		next->interface = rsvp_interface_by_index(rsvp, (ifindex_t)hop.interface_id);
		next->ero = rest;
		if (!rsvp_ero_next(&rest, &hop) || !rsvp_subobject_is_host(&hop))
			return false;
	} else {
		/* The TE database has withdrawn the link, and with it the way to a router ID. */
		next->interface = interface_with_subnet(rsvp, &hop.addr);
		if (!next->interface || !next->interface->configured)
			next->interface = only_failed_interface(rsvp);
	}
	next->addr = hop.addr;
	return next->interface && next->interface->configured;
}

bool lsp_route_loops(struct rsvp *rsvp, struct rsvp_bytes rro)
{
	struct rsvp_subobject sub;

	while (rsvp_rro_next(&rro, &sub))
		if (rsvp_subobject_has_address(&sub) && !rsvp_is_link_local(&sub.addr) &&
		    rsvp_address_is_local(rsvp, &sub.addr))
			return true;
	return false;
}

static bool names_hop(struct rsvp *rsvp, const struct rsvp_subobject *sub,
		      const struct recorded_hop *hop)
{
	struct ipaddr node_id;

	if (!rsvp_subobject_has_address(sub))
		return false;
	return recorded_hop_is(hop, &sub->addr) ||
	       (rsvp->lsps->head->node_of(rsvp, &sub->addr, &node_id) &&
		recorded_hop_is(hop, &node_id));
}

/* What follows the first subobject that names this router. */
static bool route_after(struct rsvp *rsvp, struct rsvp_bytes *ero, const struct recorded_hop *hop)
{
	struct rsvp_bytes rest = *ero;
	struct rsvp_subobject sub;

	while (rsvp_ero_next(&rest, &sub))
		if (names_hop(rsvp, &sub, hop)) {
			*ero = rest;
			return true;
		}
	return false;
}

static void drop_strict_hop(struct rsvp_bytes *ero)
{
	struct rsvp_bytes rest = *ero;
	struct rsvp_subobject sub;

	if (rsvp_ero_next(&rest, &sub) && !sub.loose)
		*ero = rest;
}

void lsp_route_append_backup(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_buf *ero)
{
	const struct ipaddr *merge_point = &lsp_nhop_neighbor(&lsp->backup->hop)->addr;
	struct rsvp_bytes rest = lsp_ero(lsp);

	if (!route_after(rsvp, &rest, &lsp->backup->merge_point)) {
		/* It is named by an address that we do not know, or not at all: count the hops. */
		drop_strict_hop(&rest);
		if (lsp->backup->skips_node)
			drop_strict_hop(&rest);
	}
	rsvp_ero_append_address(ero, merge_point, false);
	rsvp_buf_append(ero, rest);
}
