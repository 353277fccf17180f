// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * libbpf's own helpers would run the program for every packet. A filter for the MPLS protocol alone
 * costs IP nothing, so the filters are made over netlink.
 */
#include <zebra.h>

#include <linux/if_ether.h>
#include <linux/pkt_cls.h>

#include "lib-glue/zebra/filters.h"
#include "lib-glue/zebra/netlink.h"
#include "lib-glue/zebra/program.h"

/* The handle records who made the qdisc, for whichever zebra removes the filter. */
enum handle {
	IN_USERS_QDISC = 1,
	IN_OUR_QDISC,
};

static uint32_t parent_of(enum filter_place place)
{
	return TC_H_MAKE(TC_H_CLSACT, place == FILTER_ALL_OUT ? TC_H_MIN_EGRESS : TC_H_MIN_INGRESS);
}

static struct tcmsg *start(struct request *request, uint16_t type, uint16_t flags,
			   ifindex_t ifindex, uint32_t parent)
{
	struct tcmsg *header = request_start(request, type, flags, sizeof(*header));

	header->tcm_ifindex = ifindex;
	header->tcm_parent = parent;
	return header;
}

static struct tcmsg *start_filter(struct request *request, uint16_t type, uint16_t flags,
				  ifindex_t ifindex, enum filter_place place)
{
	struct tcmsg *header = start(request, type, flags, ifindex, parent_of(place));
	uint16_t protocol = place == FILTER_ALL_OUT ? ETH_P_ALL : ETH_P_MPLS_UC;

	header->tcm_info = TC_H_MAKE((uint32_t)FILTER_PREFERENCE << 16, htons(protocol));
	request_put_text(request, TCA_KIND, "bpf");
	return header;
}

static int change_qdisc(uint16_t type, uint16_t flags, ifindex_t ifindex)
{
	struct request request;

	start(&request, type, flags, ifindex, TC_H_CLSACT)->tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0);
	request_put_text(&request, TCA_KIND, "clsact");
	return request_send(&request, NULL, NULL);
}

static void read_filter(struct nlmsghdr *message, void *arg)
{
	struct rtattr *found[TCA_MAX + 1], *options[TCA_BPF_MAX + 1];
	const struct tcmsg *header = NLMSG_DATA(message);
	uint32_t preference = TC_H_MAJ(header->tcm_info) >> 16;
	uint16_t protocol = ntohs(TC_H_MIN(header->tcm_info));
	struct filter_state *state = arg;

	message_attributes(message, sizeof(*header), found, TCA_MAX);
	if (preference != FILTER_PREFERENCE || !found[TCA_KIND] ||
	    strcmp(RTA_DATA(found[TCA_KIND]), "bpf") != 0) {
		state->others = true;
		state->preceded |= preference < FILTER_PREFERENCE &&
				   !attribute_u32(found[TCA_CHAIN]) &&
				   (protocol == ETH_P_ALL || protocol == ETH_P_MPLS_UC);
	} else if (found[TCA_OPTIONS]) {
		netlink_parse_rtattr_nested(options, TCA_BPF_MAX, found[TCA_OPTIONS]);
		state->own_qdisc = header->tcm_handle == IN_OUR_QDISC;
		state->program_id = attribute_u32(options[TCA_BPF_ID]);
	}
}

struct filter_state filter_query(ifindex_t ifindex, enum filter_place place)
{
	struct filter_state state = {};
	struct request request;

	start(&request, RTM_GETTFILTER, NLM_F_DUMP, ifindex, parent_of(place));
	request_send(&request, read_filter, &state);
	return state;
}

int filter_attach(ifindex_t ifindex, enum filter_place place, bool own_qdisc)
{
	struct filter_state present = filter_query(ifindex, place);
	struct request request;
	struct rtattr *options;

	if (present.program_id)
		own_qdisc = present.own_qdisc;
	else if (change_qdisc(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, ifindex) == 0)
		own_qdisc = true;

	start_filter(&request, RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE, ifindex, place)
		->tcm_handle = own_qdisc ? IN_OUR_QDISC : IN_USERS_QDISC;
	options = request_nest(&request, TCA_OPTIONS);
	request_put32(&request, TCA_BPF_FD, program.fd);
	request_put_text(&request, TCA_BPF_NAME, "mpls_repair");
	request_put32(&request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
	request_nest_end(&request, options);
	return request_send(&request, NULL, NULL);
}

void filter_detach(ifindex_t ifindex, enum filter_place place)
{
	struct filter_state present = filter_query(ifindex, place);
	struct request request;

	if (!present.program_id)
		return;
	start_filter(&request, RTM_DELTFILTER, 0, ifindex, place);
	request_send(&request, NULL, NULL);

	if (present.own_qdisc && !filter_query(ifindex, FILTER_LABELED_IN).others &&
	    !filter_query(ifindex, FILTER_ALL_OUT).others)
		change_qdisc(RTM_DELQDISC, 0, ifindex);
}

void filters_detach_all(void)
{
	struct if_nameindex *all = if_nameindex();

	for (const struct if_nameindex *each = all; each && each->if_index; each++)
		filter_detach((ifindex_t)each->if_index, FILTER_LABELED_IN);
	if (all)
		if_freenameindex(all);
}
