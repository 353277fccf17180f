// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Constant-time local repair of RSVP LSPs on Linux: zebra -M mpls_repair.
 *
 * Linux has no backup next hops, but it skips those of a multipath label route whose device is
 * down. So a protected label gets two next hops, each with its own label stack, through two veth
 * "gates" of which one is up. Behind a gate, an exit label leads on to the real neighbour:
 *
 *     100  as EXIT-C/200      dev primary-gate (up)        EXIT-C  pop, via C
 *          as EXIT-F/500/300  dev backup-gate  (down)      EXIT-F  pop, via F
 *
 * All labels with one primary next hop share its gates, so two link operations repair them all.
 * The primary has a gate too, because it must die also when BFD fails with the carrier up, and stay
 * dead when the carrier returns.
 *
 * Only the data plane's copy of an entry is rewritten; zebra's table shows what rsvpd sent.
 */
#include <zebra.h>

#include "lib/jhash.h"
#include "lib/libfrr.h"
#include "lib/typesafe.h"
#include "lib/version.h"
#include "zebra/zebra_repair.h"
#include "zebra/zebra_router.h"
#include "zebra/zebra_vrf.h"

#include "lib-glue/zebra/repair.h"

DEFINE_MTYPE(ZEBRA, REPAIR, "MPLS local repair");

/* Time for the daemons to reconnect and repeat their labels, after zebra has died. */
#define LEFTOVER_SECONDS 20
#define INSPECT_SECONDS 2
#define RETRY_SECONDS 10

extern int retain_mode;

static struct log_ref errors[] = {
	{
		.code = EC_REPAIR_UNAVAILABLE,
		.title = "Constant-time repair is not available",
		.description =
			"The mpls_repair module cannot install backups ahead of time. LSPs are still repaired, but in a time that grows with their number. It tries again every ten seconds.",
		.suggestion =
			"Load the kernel's veth module, raise net.mpls.platform_labels, leave room in \"mpls label dynamic-block\", and keep network managers away from the mplsgate and mplspeer interfaces.",
	},
	{
		.code = END_FERR,
	},
};

PREDECL_HASH(gated_labels);

/* A label that the kernel has with gates: one switch for each of its protected primaries. */
struct gated_label {
	struct gated_labels_item item;
	mpls_label_t label;
	uint32_t count;
	struct path_switch *switches[];
};

static int gated_compare(const struct gated_label *a, const struct gated_label *b)
{
	return numcmp(a->label, b->label);
}

static uint32_t gated_hash(const struct gated_label *gated)
{
	return jhash_1word(gated->label, 0);
}

DECLARE_HASH(gated_labels, struct gated_label, item, gated_compare, gated_hash);

static struct gated_labels_head gated_labels = INIT_HASH(gated_labels);
static ifindex_t loop_gate;
static struct event *t_leftovers, *t_loop_ready, *t_inspect;
/* Set while some entry lacks its gates, so that rsvpd must repair label by label. */
static struct event *t_retry;

static struct gated_label *gated_find(mpls_label_t label)
{
	return gated_labels_find(&gated_labels, &(struct gated_label){ .label = label });
}

static void gated_free(struct gated_label *gated)
{
	for (uint32_t i = 0; i < gated->count; i++)
		switch_put(gated->switches[i]);
	XFREE(MTYPE_REPAIR, gated);
}

static bool is_protected(const struct zebra_nhlfe *nhlfe)
{
	return nhlfe->type == ZEBRA_LSP_RSVP && CHECK_FLAG(nhlfe->flags, NHLFE_FLAG_SELECTED) &&
	       CHECK_FLAG(nhlfe->nexthop->flags, NEXTHOP_FLAG_HAS_BACKUP);
}

static void try_to_start(struct event *event);

static void fall_back(const char *cause)
{
	static const char *logged;

	if (cause != logged)
		flog_warn(EC_REPAIR_UNAVAILABLE,
			  "Protected LSPs will be repaired label by label: %s", cause);
	logged = cause;

	if (!t_retry)
		zebra_repair_offer(ZEBRA_ROUTE_RSVP, false);
	event_add_timer(zrouter.master, try_to_start, NULL, RETRY_SECONDS, &t_retry);
}

#define NO_GATE "cannot create a veth interface with MPLS input"
#define NO_LABEL "no label is left below net.mpls.platform_labels"

/* Each offer makes rsvpd send its entries again, so those that lack gates get them. */
static void try_to_start(struct event *event)
{
	event_cancel(&t_retry);
	if (!loop_gate)
		loop_gate = gate_create(true);
	if (!loop_gate) {
		fall_back(NO_GATE);
		return;
	}

	inner_labels_reserve();
	zebra_repair_offer(ZEBRA_ROUTE_RSVP, true);
}

static const struct nexthop *backup_of(struct zebra_lsp *lsp, const struct nexthop *primary)
{
	unsigned int index = primary->backup_idx[0];
	struct zebra_nhlfe *backup;

	frr_each (nhlfe_list, &lsp->backup_nhlfe_list, backup)
		if (index-- == 0)
			return backup->nexthop;
	return NULL;
}

static bool fits_under_exit_label(const struct nexthop *nexthop)
{
	return !nexthop->nh_label || nexthop->nh_label->num_labels < MPLS_MAX_LABELS;
}

/* Adds at the head of the list, where a walk that has begun does not meet it. */
static void add_way(struct zebra_lsp *lsp, const struct switch_way *way,
		    const struct nexthop *nexthop, uint8_t weight)
{
	mpls_label_t labels[MPLS_MAX_LABELS] = { way->exit_label };
	uint8_t count = 1;
	struct zebra_nhlfe *nhlfe;

	for (int i = 0; nexthop->nh_label && i < nexthop->nh_label->num_labels; i++)
		labels[count++] = nexthop->nh_label->label[i];

	nhlfe = zebra_mpls_lsp_add_nhlfe(lsp, ZEBRA_LSP_RSVP, NEXTHOP_TYPE_IFINDEX, NULL, way->gate,
					 count, labels);
	SET_FLAG(nhlfe->flags, NHLFE_FLAG_SELECTED);
	SET_FLAG(nhlfe->nexthop->flags, NEXTHOP_FLAG_ACTIVE);
	nhlfe->nexthop->weight = weight;
}

/* Replaces one primary by the two ways through its switch, which it returns. */
static struct path_switch *gate_primary(struct zebra_lsp *lsp, struct zebra_nhlfe *nhlfe)
{
	const struct nexthop *primary = nhlfe->nexthop, *backup = backup_of(lsp, primary);
	struct switch_way primary_way, backup_way;
	struct path_switch *path_switch;

	if (!backup || !fits_under_exit_label(primary) || !fits_under_exit_label(backup))
		return NULL;

	path_switch = switch_get(primary);
	if (!path_switch) {
		fall_back(NO_GATE);
		return NULL;
	}
	if (!switch_way(path_switch, primary, false, &primary_way) ||
	    !switch_way(path_switch, backup, true, &backup_way)) {
		switch_put(path_switch);
		fall_back(NO_LABEL);
		return NULL;
	}

	UNSET_FLAG(nhlfe->flags, NHLFE_FLAG_SELECTED);
	add_way(lsp, &backup_way, backup, primary->weight);
	add_way(lsp, &primary_way, primary, primary->weight);
	return path_switch;
}

static int on_lsp(struct zebra_lsp *lsp, bool installing)
{
	struct gated_label *gated = gated_find(lsp->ile.in_label);
	struct path_switch *switches[MULTIPATH_NUM];
	struct zebra_nhlfe *nhlfe;
	uint32_t count = 0;

	frr_each (nhlfe_list, &lsp->nhlfe_list, nhlfe) {
		if (!installing || !loop_gate || t_retry || count == MULTIPATH_NUM)
			break;
		if (is_protected(nhlfe) && (switches[count] = gate_primary(lsp, nhlfe)))
			count++;
	}

	if (gated) {
		gated_labels_del(&gated_labels, gated);
		gated_free(gated);
	}
	if (count) {
		gated = XCALLOC(MTYPE_REPAIR,
				sizeof(*gated) + count * sizeof(struct path_switch *));
		gated->label = lsp->ile.in_label;
		gated->count = count;
		memcpy(gated->switches, switches, count * sizeof(struct path_switch *));
		gated_labels_add(&gated_labels, gated);
	}
	return 0;
}

static void move_off_retired_switches(void)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(VRF_DEFAULT);
	struct gated_label *gated;

	frr_each (gated_labels, &gated_labels, gated) {
		for (uint32_t i = 0; i < gated->count; i++) {
			struct zebra_lsp *lsp = switch_is_retired(gated->switches[i])
							? mpls_lsp_find(zvrf, gated->label)
							: NULL;

			if (lsp)
				zebra_mpls_lsp_rewrite(lsp);
		}
	}
}

static int on_route(struct zapi_route *route, bool adding)
{
	struct interface *loop = if_lookup_by_index(loop_gate, VRF_DEFAULT);

	if (route->type != ZEBRA_ROUTE_RSVP || route->vrf_id != VRF_DEFAULT)
		return 0;

	if (adding && loop_gate && loop && if_is_operative(loop)) {
		if (!route_divert(route, loop_gate))
			fall_back(NO_LABEL);
		return 0;
	}

	route_forget(&route->prefix);
	/* zebra has not heard of the new gate from the kernel yet. */
	if (adding && loop_gate && route->backup_nexthop_num)
		event_add_timer(zrouter.master, try_to_start, NULL, 1, &t_loop_ready);
	return 0;
}

static int on_wanted(struct zserv *client)
{
	if (client->proto == ZEBRA_ROUTE_RSVP) {
		/* The client repeats the failures that it knows of. */
		switches_forget_failures();
		try_to_start(NULL);
	}
	return 0;
}

static int on_nexthop(ifindex_t ifindex, const struct ipaddr *gateway, bool failed)
{
	if (failed)
		switches_nexthop_failed(ifindex, gateway);
	else
		switches_nexthop_restored(ifindex, gateway);
	return 0;
}

static int on_link_down(struct interface *ifp)
{
	if (ifp->vrf->vrf_id == VRF_DEFAULT)
		switches_link_down(ifp->ifindex);
	return 0;
}

/* A damaged backup gate would otherwise show only when it is needed. */
static void inspect_gates(struct event *event)
{
	event_add_timer(zrouter.master, inspect_gates, NULL, INSPECT_SECONDS, &t_inspect);
	switches_replace_damaged();
	if (loop_gate && !gate_is_intact(loop_gate, true)) {
		gate_delete(loop_gate);
		loop_gate = 0;
		try_to_start(NULL);
	}
}

static int on_flushed(uint8_t proto)
{
	if (proto == ZEBRA_ROUTE_RSVP) {
		routes_forget_all();
		switches_forget_failures();
		switches_retire_all();
	}
	return 0;
}

/* What a zebra that died left behind has kept traffic flowing until now. */
static void delete_leftovers(struct event *event)
{
	struct interface *ifp;

	leftover_labels_delete();
	FOR_ALL_INTERFACES (vrf_lookup_by_id(VRF_DEFAULT), ifp)
		if (is_gate(ifp) && ifp->ifindex != loop_gate && !switches_own(ifp->ifindex))
			gate_delete(ifp->ifindex);
}

static int finish(void)
{
	struct gated_label *gated;

	hook_unregister(zebra_repair_lsp, on_lsp);
	hook_unregister(zebra_repair_route, on_route);
	hook_unregister(zebra_repair_wanted, on_wanted);
	hook_unregister(zebra_repair_nexthop, on_nexthop);
	hook_unregister(zebra_repair_link_down, on_link_down);
	hook_unregister(zebra_repair_flushed, on_flushed);
	event_cancel(&t_leftovers);
	event_cancel(&t_inspect);
	event_cancel(&t_loop_ready);
	event_cancel(&t_retry);

	while ((gated = gated_labels_pop(&gated_labels)))
		gated_free(gated);
	routes_finish();
	switches_finish(retain_mode);
	inner_labels_finish();
	if (loop_gate && !retain_mode)
		gate_delete(loop_gate);
	kernel_close();
	return 0;
}

static int start(struct event_loop *loop)
{
	if (access("/proc/sys/net/mpls", F_OK) != 0 || !kernel_open()) {
		zlog_notice("mpls_repair is idle: the kernel does not forward MPLS");
		return 0;
	}

	log_ref_add(errors);
	inner_labels_init();
	routes_init();
	switches_start(move_off_retired_switches);
	event_add_timer(loop, delete_leftovers, NULL, LEFTOVER_SECONDS, &t_leftovers);
	event_add_timer(loop, inspect_gates, NULL, INSPECT_SECONDS, &t_inspect);

	hook_register(zebra_repair_lsp, on_lsp);
	hook_register(zebra_repair_route, on_route);
	hook_register(zebra_repair_wanted, on_wanted);
	hook_register(zebra_repair_nexthop, on_nexthop);
	hook_register(zebra_repair_link_down, on_link_down);
	hook_register(zebra_repair_flushed, on_flushed);
	hook_register(frr_early_fini, finish);
	return 0;
}

static int module_init(void)
{
	hook_register(frr_late_init, start);
	return 0;
}

FRR_MODULE_SETUP(.name = "mpls_repair", .version = FRR_VERSION,
		 .description = "Constant-time local repair of RSVP LSPs on Linux",
		 .init = module_init);
