// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Decides who forwards each label. The labels of rsvpd and mpted are the program's. The others are
 * the kernel's, unless it has no MPLS.
 */
#include <zebra.h>

#include "lib-glue/zebra/entries.h"
#include "lib-glue/zebra/netlink.h"
#include "lib-glue/zebra/program.h"
#include "lib-glue/zebra/provider.h"
#include "lib-glue/zebra/routes.h"
#include "lib-glue/zebra/status.h"

#include "zebra/rt_netlink.h"
#include "zebra/zebra_mpls.h"
#include "zebra/zebra_router.h"

enum in_kernel {
	KERNEL_LACKS,
	KERNEL_HAS,
	KERNEL_INHERITED,
};

static uint8_t in_kernel[LABEL_COUNT];
/* The kernel gets a copy of the labels below this. */
static unsigned int copy_end;
static bool frozen, has_inherited;
static void (*on_configured)(void), (*on_finish)(void);

static void add_hop(struct hops *hops, bool backup, const struct zebra_nhlfe *nhlfe)
{
	const struct nexthop *nexthop = nhlfe->nexthop;
	struct hop *hop = hops_add(hops, backup, nexthop->ifindex, nexthop->type, &nexthop->gate);

	if (!hop)
		return;
	if (nexthop->nh_label) {
		hop->labels = nexthop->nh_label->label;
		hop->label_count = nexthop->nh_label->num_labels;
	}
	hop->weight = nhlfe->weight;
	hop->counters = nhlfe->counters;
	if (!backup && CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_HAS_BACKUP) && nexthop->backup_num)
		hop->backup = nexthop->backup_idx[0];
}

/* Returns whether the program now forwards it. */
static bool install_label(const struct zebra_dplane_ctx *ctx)
{
	const struct zebra_nhlfe *nhlfe = dplane_ctx_get_best_nhlfe(ctx);
	uint8_t owner = nhlfe ? re_type_from_lsp_type(nhlfe->type) : ZEBRA_ROUTE_KERNEL;
	mpls_label_t label = dplane_ctx_get_in_label(ctx);
	struct hops hops;

	if (program.state->kernel_has_mpls && owner != ZEBRA_ROUTE_RSVP &&
	    owner != ZEBRA_ROUTE_MPTE)
		return label_set(label, NULL);

	hops_init(&hops, owner, true);
	frr_each (nhlfe_list_const, dplane_ctx_get_nhlfe_list(ctx), nhlfe)
		if (CHECK_FLAG(nhlfe->flags, NHLFE_FLAG_SELECTED) &&
		    CHECK_FLAG(nhlfe->nexthop->flags, NEXTHOP_FLAG_ACTIVE))
			add_hop(&hops, false, nhlfe);
	frr_each (nhlfe_list_const, dplane_ctx_get_backup_nhlfe_list(ctx), nhlfe)
		add_hop(&hops, true, nhlfe);

	if (label_set(label, &hops))
		return true;
	status_note_unusable(&hops);
	return false;
}

static void process_label(struct zebra_dplane_ctx *ctx)
{
	mpls_label_t label = dplane_ctx_get_in_label(ctx);
	bool for_kernel;

	if (label >= LABEL_COUNT) {
		dplane_ctx_set_status(ctx, ZEBRA_DPLANE_REQUEST_FAILURE);
		return;
	}
	if (dplane_ctx_get_op(ctx) == DPLANE_OP_LSP_DELETE) {
		label_set(label, NULL);
		for_kernel = in_kernel[label] != KERNEL_LACKS;
		in_kernel[label] = KERNEL_LACKS;
	} else {
		for_kernel = !install_label(ctx) || label < copy_end;
		if (for_kernel && program.state->kernel_has_mpls)
			in_kernel[label] = KERNEL_HAS;
	}

	if (!for_kernel)
		dplane_ctx_set_skip_kernel(ctx);
	else if (!program.state->kernel_has_mpls)
		dplane_ctx_set_status(ctx, ZEBRA_DPLANE_REQUEST_FAILURE);
}

static void configured(struct event *event)
{
	if (!zebra_router_in_shutdown())
		on_configured();
}

static void process_one(struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	if (dplane_ctx_get_ns(ctx)->ns_id != NS_DEFAULT)
		return;
	if (op == DPLANE_OP_LSP_INSTALL || op == DPLANE_OP_LSP_UPDATE ||
	    op == DPLANE_OP_LSP_DELETE) {
		if (frozen)
			dplane_ctx_set_skip_kernel(ctx);
		else
			process_label(ctx);
	} else if (op == DPLANE_OP_ROUTE_INSTALL || op == DPLANE_OP_ROUTE_UPDATE ||
		   op == DPLANE_OP_ROUTE_DELETE) {
		routes_process(ctx);
	} else if (op == DPLANE_OP_NH_INSTALL || op == DPLANE_OP_NH_UPDATE ||
		   op == DPLANE_OP_NH_DELETE) {
		routes_process_group(ctx);
	} else if (op == DPLANE_OP_INTF_NETCONFIG && !program.state->kernel_has_mpls) {
		dplane_ctx_set_skip_kernel(ctx);
		event_add_event(zrouter.master, configured, NULL, 0, NULL);
	}
}

static int process(struct zebra_dplane_provider *provider)
{
	for (int left = dplane_provider_get_work_limit(provider); left > 0; left--) {
		struct zebra_dplane_ctx *ctx = dplane_provider_dequeue_in_ctx(provider);

		if (!ctx)
			return 0;
		frr_with_mutex (&tables_lock)
			process_one(ctx);
		dplane_provider_enqueue_out_ctx(provider, ctx);
	}
	dplane_provider_work_ready();
	return 0;
}

static int finish(struct zebra_dplane_provider *provider, bool early)
{
	if (!early)
		on_finish();
	return 0;
}

static void read_label_route(struct nlmsghdr *message, void *arg)
{
	const struct rtmsg *route = NLMSG_DATA(message);
	struct rtattr *found[RTA_MAX + 1];

	if (route->rtm_family != AF_MPLS ||
	    (route->rtm_protocol != RTPROT_RSVP && route->rtm_protocol != RTPROT_MPTE))
		return;
	message_attributes(message, sizeof(*route), found, RTA_MAX);
	in_kernel[MPLS_LABEL_VALUE(ntohl(attribute_u32(found[RTA_DST])))] = KERNEL_INHERITED;
	has_inherited = true;
}

void provider_register(void (*configured_fn)(void), void (*finish_fn)(void))
{
	struct request request;
	struct rtmsg *route = request_start(&request, RTM_GETROUTE, NLM_F_DUMP, sizeof(*route));

	route->rtm_family = AF_MPLS;
	if (program.state->kernel_has_mpls)
		request_send(&request, read_label_route, NULL);

	on_configured = configured_fn;
	on_finish = finish_fn;
	dplane_provider_register("mpls_repair", DPLANE_PRIO_PRE_KERNEL, DPLANE_PROV_FLAGS_DEFAULT,
				 NULL, process, finish, NULL, NULL);
}

bool provider_kernel_has_room(void)
{
	return copy_end && copy_end >= SHARED_LOAD(program.state->label_end);
}

bool provider_copy_to_kernel(void)
{
	static bool had_room;
	unsigned int table_size = zebra_mpls_kernel_table_size();
	frr_mutex_lock_autounlock(&tables_lock);
	bool changed = table_size != copy_end;

	copy_end = table_size;
	if (changed)
		zebra_mpls_restore_all();
	changed |= had_room != provider_kernel_has_room();
	had_room = provider_kernel_has_room();
	return changed;
}

void provider_freeze(void)
{
	frr_with_mutex (&tables_lock)
		frozen = true;
}

bool provider_has_inherited(void)
{
	return has_inherited;
}

void provider_expire_inherited(void)
{
	frr_mutex_lock_autounlock(&tables_lock);

	for (mpls_label_t label = 0; has_inherited && label < LABEL_COUNT; label++) {
		struct request request;
		struct rtmsg *route;

		if (in_kernel[label] != KERNEL_INHERITED)
			continue;
		in_kernel[label] = KERNEL_LACKS;
		route = request_start(&request, RTM_DELROUTE, 0, sizeof(*route));
		route->rtm_family = AF_MPLS;
		route->rtm_table = RT_TABLE_MAIN;
		route->rtm_type = RTN_UNICAST;
		route->rtm_dst_len = MPLS_LABEL_LEN_BITS;
		request_put32(&request, RTA_DST, mpls_lse_encode(label, 0, 0, 1));
		request_send(&request, NULL, NULL);
	}
}
