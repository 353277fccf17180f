// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * On a kernel with MPLS, an interface takes labels if the kernel's setting says so, whoever set it.
 * The loopback takes them too, for the packets that come from a label of the kernel's.
 */
#include <zebra.h>

#include "lib-glue/zebra/filters.h"
#include "lib-glue/zebra/links.h"
#include "lib-glue/zebra/ports.h"
#include "lib-glue/zebra/program.h"
#include "lib-glue/zebra/provider.h"
#include "lib-glue/zebra/status.h"

#include "lib/typesafe.h"
#include "lib/vrf.h"
#include "zebra/interface.h"

/* So that the status fits in one message. */
#define LISTED_MAX 12000
#define NOTES_MAX 8

PREDECL_RBTREE_UNIQ(ports);

struct port {
	struct ports_item item;
	ifindex_t ifindex;
	char name[IFNAMSIZ];
	bool seen;
	bool inherited;
	bool enabled;
	struct filter_state filter;
	int error; /* why it is enabled, and yet has no filter */
};

static int port_compare(const struct port *a, const struct port *b)
{
	return numcmp(a->ifindex, b->ifindex);
}

DECLARE_RBTREE_UNIQ(ports, struct port, item, port_compare);

static struct ports_head ports = INIT_RBTREE_UNIQ(ports);
static bool inheritance_over;

static struct port *port_of(const struct interface *ifp)
{
	struct port *port = ports_find(&ports, &(struct port){ .ifindex = ifp->ifindex });

	if (!port) {
		port = XCALLOC(MTYPE_REPAIR, sizeof(*port));
		port->ifindex = ifp->ifindex;
		port->inherited = filter_query(ifp->ifindex, FILTER_LABELED_IN).program_id != 0;
		ports_add(&ports, port);
	}
	strlcpy(port->name, ifp->name, sizeof(port->name));
	port->seen = true;
	return port;
}

static int attach(const struct port *port)
{
	enum link_kind kind = link_query(port->ifindex).kind;

	if (kind != LINK_ETHERNET && kind != LINK_VIRTUAL)
		return EMEDIUMTYPE;
	return filter_attach(port->ifindex, FILTER_LABELED_IN, port->filter.own_qdisc);
}

static void keep_attached(struct port *port)
{
	struct filter_state present = filter_query(port->ifindex, FILTER_LABELED_IN);

	if (present.program_id != program.id) {
		port->error = attach(port);
		present = filter_query(port->ifindex, FILTER_LABELED_IN);
	}
	port->filter = present;
}

/* Returns whether the status has changed. */
static bool follow(struct port *port, bool wanted, bool verify)
{
	const struct port before = *port;

	if (!wanted && (port->enabled || port->inherited)) {
		filter_detach(port->ifindex, FILTER_LABELED_IN);
		port->inherited = false;
		port->filter = (struct filter_state){};
		port->error = 0;
	} else if (wanted && (!port->enabled || verify)) {
		keep_attached(port);
	}
	port->enabled = wanted;

	return (port->error && program.state->kernel_has_mpls && provider_copy_to_kernel()) ||
	       port->enabled != before.enabled || port->error != before.error ||
	       port->filter.preceded != before.filter.preceded;
}

static bool is_wanted(struct port *port, const struct zebra_if *zif)
{
	bool has_mpls = program.state->kernel_has_mpls;

	if (has_mpls ? zif->mpls : zif->mpls_config == IF_ZEBRA_DATA_ON) {
		port->inherited = false;
		return true;
	}
	return port->inherited && !inheritance_over && zif->mpls_config != IF_ZEBRA_DATA_OFF;
}

static bool is_ours(const struct interface *ifp)
{
	return ifp->ifindex == (ifindex_t)program.state->head_ifindex ||
	       ifp->ifindex == (ifindex_t)program.state->segmenter_ifindex;
}

static bool follow_vrf(struct vrf *vrf, bool verify)
{
	struct interface *ifp, *loopback = NULL;
	bool changed = false, any = false;

	FOR_ALL_INTERFACES (vrf, ifp) {
		struct zebra_if *zif = ifp->info;
		struct port *port;

		if (ifp->ifindex == IFINDEX_INTERNAL || !zif || is_ours(ifp) || if_is_vrf(ifp))
			continue;
		if (if_is_loopback_exact(ifp)) {
			loopback = ifp;
			continue;
		}
		port = port_of(ifp);
		changed |= follow(port, is_wanted(port, zif), verify);
		any |= port->enabled;
		if (!program.state->kernel_has_mpls)
			zif->mpls = port->enabled && !port->error;
	}
	return (loopback && follow(port_of(loopback), any, verify)) || changed;
}

bool ports_update(bool verify)
{
	bool changed = false;
	struct port *port;
	struct vrf *vrf;

	RB_FOREACH (vrf, vrf_id_head, &vrfs_by_id)
		if (vrf->vrf_id == VRF_DEFAULT || !vrf_is_backend_netns())
			changed |= follow_vrf(vrf, verify);

	frr_each_safe (ports, &ports, port) {
		if (port->seen) {
			port->seen = false;
			continue;
		}
		changed |= follow(port, false, false);
		ports_del(&ports, port);
		XFREE(MTYPE_REPAIR, port);
	}
	return changed;
}

void ports_expire_inherited(void)
{
	inheritance_over = true;
}

static void describe_error(struct stream *message, const struct port *port)
{
	const char *cause =
		port->error == EMEDIUMTYPE ? "it is not Ethernet" : safe_strerror(port->error);
	const char *result = "labeled packets that arrive there are lost";

	if (program.state->kernel_has_mpls)
		result =
			provider_kernel_has_room()
				? "the kernel forwards what arrives there, without counters and with repair label by label"
				: "what arrives there may be lost until you set net.mpls.platform_labels=1048575";
	status_put_note(message, "mpls_repair cannot take labels on %s (%s): %s", port->name, cause,
			result);
}

static void describe_precedence(struct stream *message, const struct port *port)
{
	status_put_note(
		message,
		"a tc filter on %s comes before mpls_repair, and the labeled packets that it accepts are lost: have it \"continue\", or give it a preference above %d",
		port->name, FILTER_PREFERENCE);
}

void ports_describe(struct stream *message)
{
	size_t size_at, listed = 0, notes = 0;
	const struct port *port;

	stream_putc(message, STATUS_INTERFACES);
	size_at = stream_get_endp(message);
	stream_putw(message, 0);
	frr_each (ports_const, &ports, port)
		if (port->enabled && !port->error && listed++ < LISTED_MAX)
			stream_putl(message, port->ifindex);
	stream_putw_at(message, size_at, stream_get_endp(message) - size_at - sizeof(uint16_t));

	frr_each (ports_const, &ports, port) {
		if (port->error && notes++ < NOTES_MAX)
			describe_error(message, port);
		else if (port->filter.preceded && notes++ < NOTES_MAX)
			describe_precedence(message, port);
	}
}

void ports_finish(bool detach)
{
	struct port *port;

	while ((port = ports_pop(&ports))) {
		if (detach)
			follow(port, false, false);
		XFREE(MTYPE_REPAIR, port);
	}
}
