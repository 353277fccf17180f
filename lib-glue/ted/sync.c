// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turns lib/link_state messages into the TE database.
 *
 * The IGPs send changes as they happen, but neither says when it stops exporting, when it has
 * restarted or where a full copy ends.  So the database is audited: marked stale, requested again,
 * and swept once the answer has fallen silent.
 */
#include <zebra.h>

#include "lib/prefix.h"
#include "lib/stream.h"
#include "lib/link_state.h"

#include "lib-glue/glue.h"
#include "lib-glue/ted/private.h"
#include "lib-glue/ted/sync.h"

DEFINE_MTYPE_STATIC(TED, TED_SYNC, "TE database synchronisation");

#define AUDIT_INTERVAL_S 60
#define AUDIT_SILENCE_S 10

#define DELAY_MASK 0xffffffU /* RFC 7471 4.1: the rest is flags */

/* Prefix-SID flags: RFC 8665 5 and RFC 8667 2.1. */
static const struct {
	uint8_t no_php, explicit_null, value;
} sid_flags[TED_ORIGINS] = {
	[TED_OSPF] = { 0x40, 0x10, 0x08 },
	[TED_ISIS] = { 0x20, 0x10, 0x08 },
};

struct ted_sync {
	struct event_loop *loop;
	struct ted *ted;
	struct event *audit_timer;
	struct event *sweep_timer;
	bool answer_flowing;
};

/* ZAPI handlers take no argument of ours. */
static struct ted_sync *running;

static enum ted_origin origin_of(const struct ls_node_id *id)
{
	return id->origin == ISIS_L1 || id->origin == ISIS_L2 ? TED_ISIS : TED_OSPF;
}

static uint64_t key_of(const struct ls_node_id *id)
{
	if (id->origin == UNKNOWN)
		return 0;
	/* The extra bit keeps a system ID apart from a router ID of the same value. */
	if (origin_of(id) == TED_ISIS)
		return 1ULL << 48 | sysid_to_key(id->id.iso.sys_id);
	return ntohl(id->id.ip.addr.s_addr);
}

static void set_addresses(struct ipaddr *addresses, bool has_v4, struct in_addr v4, bool has_v6,
			  const struct in6_addr *v6)
{
	if (has_v4 && v4.s_addr != INADDR_ANY)
		addresses[TED_IPV4] = (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4 = v4 };
	if (has_v6 && !IN6_IS_ADDR_UNSPECIFIED(v6))
		addresses[TED_IPV6] = (struct ipaddr){ .ipa_type = IPADDR_V6, .ipaddr_v6 = *v6 };
}

static uint64_t bits_per_second(float bytes_per_second)
{
	double bits = 8.0 * bytes_per_second;

	/* Written so that NaN gives 0. */
	return bits > 0 ? (uint64_t)MIN(bits, 1e18) : 0;
}

static void take_node(struct ted *ted, const struct ls_node *node)
{
	struct ted_node_info info = { .origin = origin_of(&node->adv), .msd = node->msd };

	/* A host name comes from the network and ends up on terminals. */
	for (size_t i = 0; i < sizeof(info.name) - 1 && node->name[i]; i++)
		info.name[i] = node->name[i] >= ' ' && node->name[i] <= '~' ? node->name[i] : '?';
	set_addresses(info.router_id, CHECK_FLAG(node->flags, LS_NODE_ROUTER_ID), node->router_id,
		      CHECK_FLAG(node->flags, LS_NODE_ROUTER_ID6), &node->router_id6);
	info.srgb = (struct ted_label_block){ node->srgb.lower_bound, node->srgb.range_size };
	info.srlb = (struct ted_label_block){ node->srlb.lower_bound, node->srlb.range_size };
	ted_node_set(ted, key_of(&node->adv), &info);
}

/* A link or prefix may come before its node, which must still be audited with its IGP. */
static void ensure_node(struct ted *ted, const struct ls_node_id *id)
{
	const struct ted_node wanted = { .key = key_of(id) };
	struct ls_node node = { .adv = *id };

	if (ted_nodes_find(&ted->nodes, &wanted))
		return;
	if (origin_of(id) == TED_OSPF) {
		node.flags = LS_NODE_ROUTER_ID;
		node.router_id = id->id.ip.addr;
	}
	take_node(ted, &node);
}

/* The parser leaves what is not advertised at zero. */
static void link_from(const struct ls_message *msg, struct ted_link_info *info)
{
	const struct ls_attributes *attr = msg->data.attr;
	const struct ls_standard *standard = &attr->standard;

	*info = (struct ted_link_info){
		.local_id = standard->local_id,
		.remote_id = standard->remote_id,
		.remote_node = standard->local_id ? key_of(&msg->remote_id) : 0,
		.igp_metric = attr->metric,
		.te_metric = standard->te_metric,
		.delay = (attr->extended.delay ?: attr->extended.min_delay) & DELAY_MASK,
		.admin_groups = standard->admin_group,
		.max_bandwidth = bits_per_second(standard->max_bw),
		.max_reservable = bits_per_second(standard->max_rsv_bw),
		.adjacency_sid = { attr->adj_sid[ADJ_PRI_IPV4].sid,
				   attr->adj_sid[ADJ_PRI_IPV6].sid },
		.backup_adjacency_sid = { attr->adj_sid[ADJ_BCK_IPV4].sid,
					  attr->adj_sid[ADJ_BCK_IPV6].sid },
		.srlgs = attr->srlgs,
		.srlg_count = attr->srlg_len,
	};
	set_addresses(info->local, CHECK_FLAG(attr->flags, LS_ATTR_LOCAL_ADDR), standard->local,
		      CHECK_FLAG(attr->flags, LS_ATTR_LOCAL_ADDR6), &standard->local6);
	set_addresses(info->remote, CHECK_FLAG(attr->flags, LS_ATTR_NEIGH_ADDR), standard->remote,
		      CHECK_FLAG(attr->flags, LS_ATTR_NEIGH_ADDR6), &standard->remote6);
	for (size_t i = 0; i < TED_PRIORITIES; i++)
		info->unreserved[i] = bits_per_second(standard->unrsv_bw[i]);

	/* RFC 7308 2.3.1: the first extended word is the classic mask. */
	if (!CHECK_FLAG(attr->flags, LS_ATTR_ADM_GRP) &&
	    admin_group_nb_words(&attr->ext_admin_group))
		info->admin_groups = admin_group_get_offset(&attr->ext_admin_group, 0);
}

/* The metric shows that the adjacency is up; anything more, that the link takes part in TE. */
static bool is_te_link(const struct ls_attributes *attr)
{
	const uint32_t plain = LS_ATTR_METRIC | LS_ATTR_LOCAL_ADDR | LS_ATTR_NEIGH_ADDR |
			       LS_ATTR_LOCAL_ID | LS_ATTR_NEIGH_ID;

	return CHECK_FLAG(attr->flags, LS_ATTR_METRIC) &&
	       (origin_of(&attr->adv) == TED_ISIS || (attr->flags & ~plain));
}

static void take_link(struct ted *ted, const struct ls_message *msg)
{
	const struct ls_attributes *attr = msg->data.attr;
	struct ted_link_info info;

	link_from(msg, &info);
	if (msg->event == LS_MSG_EVENT_DELETE || !is_te_link(attr)) {
		ted_link_delete(ted, key_of(&attr->adv), &info);
		return;
	}
	ensure_node(ted, &attr->adv);
	ted_link_set(ted, key_of(&attr->adv), &info);
}

static void take_prefix(struct ted *ted, const struct ls_message *msg)
{
	const struct ls_prefix *prefix = msg->data.prefix;
	enum ted_origin origin = origin_of(&prefix->adv);
	const struct ted_prefix_info info = {
		.prefix = prefix->pref,
		.metric = prefix->metric,
		.has_sid = CHECK_FLAG(prefix->flags, LS_PREF_SR),
		.sid = prefix->sr.sid,
		.sid_is_label = prefix->sr.sid_flag & sid_flags[origin].value,
		.no_php = prefix->sr.sid_flag & sid_flags[origin].no_php,
		.explicit_null = prefix->sr.sid_flag & sid_flags[origin].explicit_null,
	};

	if (msg->event == LS_MSG_EVENT_DELETE) {
		ted_prefix_delete(ted, key_of(&prefix->adv), &prefix->pref);
		return;
	}
	ensure_node(ted, &prefix->adv);
	ted_prefix_set(ted, key_of(&prefix->adv), &info);
}

/* Takes the message in, and frees its contents. */
static void take_message(struct ted *ted, struct ls_message *msg)
{
	switch (msg->type) {
	case LS_MSG_TYPE_NODE:
		if (msg->event == LS_MSG_EVENT_DELETE)
			ted_node_delete(ted, key_of(&msg->data.node->adv));
		else
			take_node(ted, msg->data.node);
		ls_node_del(msg->data.node);
		break;
	case LS_MSG_TYPE_ATTRIBUTES:
		take_link(ted, msg);
		ls_attributes_del(msg->data.attr);
		break;
	default:
		take_prefix(ted, msg);
		ls_prefix_del(msg->data.prefix);
		break;
	}
	msg->data.node = NULL;
}

static int receive_opaque(ZAPI_CALLBACK_ARGS)
{
	struct zapi_opaque_msg header;
	struct ls_message *msg;

	if (!running || zclient_opaque_decode(zclient->ibuf, &header) ||
	    header.type != LINK_STATE_UPDATE)
		return 0;
	msg = ls_parse_msg(zclient->ibuf);
	if (!msg)
		return -1;
	running->answer_flowing |= CHECK_FLAG(header.flags, ZAPI_OPAQUE_FLAG_UNICAST);
	take_message(running->ted, msg);
	ls_delete_msg(msg);
	return 0;
}

static void sweep(struct event *event)
{
	struct ted_sync *sync = EVENT_ARG(event);

	if (sync->answer_flowing) {
		sync->answer_flowing = false;
		event_add_timer(sync->loop, sweep, sync, AUDIT_SILENCE_S, &sync->sweep_timer);
	} else if (glue_connected()) {
		ted_sweep_stale(sync->ted, TED_OSPF);
		ted_sweep_stale(sync->ted, TED_ISIS);
	}
}

static void audit(struct event *event)
{
	struct ted_sync *sync = EVENT_ARG(event);

	if (!glue_connected())
		return;
	ted_mark_stale(sync->ted, TED_OSPF);
	ted_mark_stale(sync->ted, TED_ISIS);
	ls_request_sync(glue_zclient());
	event_cancel(&sync->sweep_timer);
	event_add_timer(sync->loop, sweep, sync, AUDIT_SILENCE_S, &sync->sweep_timer);
	event_add_timer(sync->loop, audit, sync, AUDIT_INTERVAL_S, &sync->audit_timer);
}

static int session_up(struct zclient *zclient)
{
	ls_register(zclient, false);
	event_cancel(&running->audit_timer);
	event_add_timer(running->loop, audit, running, 0, &running->audit_timer);
	return 0;
}

struct ted_sync *ted_sync_start(struct event_loop *loop, struct ted *ted)
{
	assert(!running);
	running = XCALLOC(MTYPE_TED_SYNC, sizeof(*running));
	running->loop = loop;
	running->ted = ted;
	glue_set_handler(ZEBRA_OPAQUE_MESSAGE, receive_opaque);
	hook_register(glue_session_up, session_up);
	if (glue_connected())
		session_up(glue_zclient());
	return running;
}

void ted_sync_stop(struct ted_sync **sync)
{
	if (!*sync)
		return;
	hook_unregister(glue_session_up, session_up);
	if (glue_connected())
		ls_unregister(glue_zclient(), false);
	event_cancel(&(*sync)->audit_timer);
	event_cancel(&(*sync)->sweep_timer);
	XFREE(MTYPE_TED_SYNC, *sync);
	running = NULL;
}

bool ted_sync_has_nodes(void)
{
	return running && ted_nodes_count(&running->ted->nodes);
}
