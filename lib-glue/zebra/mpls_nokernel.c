// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Lets zebra keep its label table on a kernel without MPLS, as on a switch whose ASIC forwards.
 *
 * Label operations succeed without reaching the kernel. Labelled IP routes reach it without their
 * labels, so that control traffic still finds its way. No labelled packet is ever forwarded: this
 * is for running the control plane at native speed.
 */
#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/nexthop_group.h"
#include "lib/version.h"
#include "zebra/zebra_dplane.h"
#include "zebra/zebra_mpls.h"

/* The context's own copy of the next hops that the kernel is about to be given, if any. */
static const struct nexthop_group *kernel_nexthops(const struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	if (op == DPLANE_OP_ROUTE_INSTALL || op == DPLANE_OP_ROUTE_UPDATE)
		return dplane_ctx_get_ng(ctx);
	if (op == DPLANE_OP_NH_INSTALL || op == DPLANE_OP_NH_UPDATE)
		return dplane_ctx_get_nhe_ng(ctx);
	return NULL;
}

/*
 * Swaps each stack's depth with a spare byte that holds zero. Once hides the labels from the
 * kernel; again shows them to zebra, which matches the result against the route that it asked for.
 */
static void toggle_labels(struct zebra_dplane_ctx *ctx)
{
	const struct nexthop_group *group = kernel_nexthops(ctx);
	struct nexthop *nexthop;

	if (!group)
		return;

	for (ALL_NEXTHOPS_PTR(group, nexthop)) {
		struct mpls_label_stack *stack = nexthop->nh_label;
		uint8_t depth;

		if (!stack || nexthop->nh_label_type == ZEBRA_LSP_EVPN)
			continue;
		depth = stack->num_labels;
		stack->num_labels = stack->reserved[0];
		stack->reserved[0] = depth;
	}
}

static void skip_label_operation(struct zebra_dplane_ctx *ctx)
{
	enum dplane_op_e op = dplane_ctx_get_op(ctx);

	if (op == DPLANE_OP_LSP_INSTALL || op == DPLANE_OP_LSP_UPDATE ||
	    op == DPLANE_OP_LSP_DELETE || op == DPLANE_OP_INTF_NETCONFIG) {
		dplane_ctx_set_status(ctx, ZEBRA_DPLANE_REQUEST_SUCCESS);
		dplane_ctx_set_skip_kernel(ctx);
	}
}

/* Runs both before and after the kernel, in the data-plane thread. */
static int process(struct zebra_dplane_provider *provider)
{
	for (int left = dplane_provider_get_work_limit(provider); left > 0; left--) {
		struct zebra_dplane_ctx *ctx = dplane_provider_dequeue_in_ctx(provider);

		if (!ctx)
			return 0;
		skip_label_operation(ctx);
		toggle_labels(ctx);
		dplane_provider_enqueue_out_ctx(provider, ctx);
	}
	dplane_provider_work_ready();
	return 0;
}

static int start(struct event_loop *loop)
{
	zlog_notice("MPLS runs without the kernel: labelled packets will not be forwarded");
	zebra_mpls_turned_on();
	dplane_provider_register("Hide MPLS", DPLANE_PRIO_PRE_KERNEL, DPLANE_PROV_FLAGS_DEFAULT,
				 NULL, process, NULL, NULL, NULL);
	dplane_provider_register("Restore MPLS", DPLANE_PRIO_POSTPROCESS, DPLANE_PROV_FLAGS_DEFAULT,
				 NULL, process, NULL, NULL, NULL);
	return 0;
}

static int module_init(void)
{
	hook_register(frr_late_init, start);
	return 0;
}

FRR_MODULE_SETUP(.name = "mpls_nokernel", .version = FRR_VERSION,
		 .description = "Label table without a kernel that forwards MPLS",
		 .init = module_init);
