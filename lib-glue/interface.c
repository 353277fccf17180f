// SPDX-License-Identifier: GPL-2.0-or-later
/* Interfaces and addresses from zebra, their kernel settings, and published bandwidth. */
#include <zebra.h>

#include <fcntl.h>

#include "lib/typesafe.h"
#include "lib/vrf.h"

#include "lib-glue/data_plane.h"
#include "lib-glue/interface.h"
#include "lib-glue/session.h"
#include "lib-glue/ted/sync.h"

DEFINE_MTYPE_STATIC(GLUE, LINK, "Interface in use");

#define CHECK_SECONDS 5
#define BITS_PER_MEGABIT UINT64_C(1000000)

/*
 * A spare bit in an interface's status and an address's flags. zebra overwrites both when it
 * repeats them on a new connection, so what keeps the bit went away while we were not listening.
 */
#define UNCONFIRMED 0x80

PREDECL_RBTREE_UNIQ(links);

/* An interface that has link-params, or that the daemon has asked about or published for. */
struct link {
	struct links_item item;
	ifindex_t ifindex;
	unsigned int problems;
	bool checked;
	bool has_params;
	bool published;
	uint64_t reservable;
	uint64_t unreserved[GLUE_PRIORITIES];
};

static int link_compare(const struct link *a, const struct link *b)
{
	return numcmp(a->ifindex, b->ifindex);
}

DECLARE_RBTREE_UNIQ(links, struct link, item, link_compare);

static struct links_head links = INIT_RBTREE_UNIQ(links);
static size_t links_with_params;
static struct event *t_check;

static struct link *link_find(ifindex_t ifindex)
{
	return links_find(&links, &(struct link){ .ifindex = ifindex });
}

static struct link *link_get(ifindex_t ifindex)
{
	struct link *link = link_find(ifindex);

	if (!link) {
		link = XCALLOC(MTYPE_LINK, sizeof(*link));
		link->ifindex = ifindex;
		links_add(&links, link);
	}
	return link;
}

static void link_set_has_params(struct link *link, bool has_params)
{
	links_with_params = links_with_params - link->has_params + has_params;
	link->has_params = has_params;
}

/* Bit/s, or 0 if neither the configuration nor the driver tells. */
static uint64_t speed_of(const struct interface *ifp)
{
	if (ifp->bandwidth)
		return ifp->bandwidth * BITS_PER_MEGABIT;
	return ifp->speed == UINT32_MAX ? 0 : ifp->speed * BITS_PER_MEGABIT;
}

uint64_t glue_interface_bandwidth(const struct interface *ifp)
{
	const struct if_link_params *params = ifp->link_params;

	if (params && IS_PARAM_SET(params, LP_MAX_RSV_BW))
		return (uint64_t)((double)params->max_rsv_bw * 8);
	return speed_of(ifp);
}

struct interface *glue_interface_toward(const struct ipaddr *neighbor)
{
	struct prefix host = { .family = ipaddr_family(neighbor) };
	struct vrf *vrf = vrf_lookup_by_id(VRF_DEFAULT);
	struct interface *ifp, *best = NULL;
	int longest = -1;

	host.prefixlen = 8 * prefix_blen(&host);
	memcpy(&host.u.prefix6, &neighbor->ip, prefix_blen(&host));

	FOR_ALL_INTERFACES (vrf, ifp) {
		struct connected *address;

		if (!if_is_operative(ifp))
			continue;
		frr_each (if_connected, ifp->connected, address) {
			const struct prefix *subnet = CONNECTED_PREFIX(address);

			if (subnet->family == host.family && subnet->prefixlen > longest &&
			    prefix_match(subnet, &host)) {
				longest = subnet->prefixlen;
				best = ifp;
			}
		}
	}
	return best;
}

/* The value of /proc/sys/net/GROUP/[conf/IFNAME/]NAME, or -1 if the kernel has no such setting. */
static long read_sysctl(const char *group, const char *ifname, const char *name)
{
	char path[128], text[24];
	ssize_t length;
	int file;

	snprintf(path, sizeof(path), "/proc/sys/net/%s/%s%s/%s", group, ifname ? "conf/" : "",
		 ifname ? ifname : ".", name);
	file = open(path, O_RDONLY | O_CLOEXEC);
	if (file < 0)
		return -1;
	length = read(file, text, sizeof(text) - 1);
	close(file);
	if (length <= 0)
		return -1;
	text[length] = '\0';
	return strtol(text, NULL, 10);
}

static bool has_address(const struct interface *ifp, int family)
{
	const struct connected *address;

	frr_each (if_connected_const, ifp->connected, address)
		if (address->address->family == family &&
		    !(family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&address->address->u.prefix6)))
			return true;
	return false;
}

static unsigned int kernel_problems(const struct interface *ifp)
{
	long platform_labels = read_sysctl("mpls", NULL, "platform_labels");
	unsigned int problems = 0;

	if (has_address(ifp, AF_INET) && read_sysctl("ipv4", ifp->name, "forwarding") == 0)
		problems |= GLUE_NO_IPV4_FORWARDING;
	if (has_address(ifp, AF_INET6) && read_sysctl("ipv6", "all", "forwarding") == 0)
		problems |= GLUE_NO_IPV6_FORWARDING;

	/* Linux goes by the higher of the two, and 1 is strict. */
	if (MAX(read_sysctl("ipv4", "all", "rp_filter"),
		read_sysctl("ipv4", ifp->name, "rp_filter")) == 1)
		problems |= GLUE_STRICT_RP_FILTER;

	if (platform_labels < 0 && glue_data_plane_counts())
		return problems |
		       (glue_data_plane_takes_labels(ifp->ifindex) ? 0 : GLUE_MPLS_NOT_ENABLED);
	if (platform_labels < 0 || !glue_session.zebra_has_mpls)
		return problems | GLUE_NO_MPLS;
	if (read_sysctl("mpls", ifp->name, "input") == 0)
		problems |= GLUE_NO_MPLS_INPUT;
	if (!glue_data_plane_counts() &&
	    platform_labels <= (long)MAX(glue_labels_highest(), MPLS_LABEL_UNRESERVED_MIN))
		problems |= GLUE_NO_PLATFORM_LABELS;
	return problems;
}

static unsigned int te_problems(const struct interface *ifp, const struct link *link)
{
	/* zebra reports no link-params, and a driver no speed, while the link is down. */
	if (!if_is_operative(ifp))
		return 0;
	if (!HAS_LINK_PARAMS(ifp))
		return links_with_params || ted_sync_has_nodes() ? GLUE_NO_LINK_PARAMS : 0;
	if (!speed_of(ifp) && link->published &&
	    link->reservable == DEFAULT_BANDWIDTH * BITS_PER_MEGABIT)
		return GLUE_UNKNOWN_SPEED;
	return 0;
}

static unsigned int read_problems(const struct interface *ifp, const struct link *link)
{
	return kernel_problems(ifp) | te_problems(ifp, link);
}

static void check_settings(struct event *event)
{
	struct link *link;

	event_add_timer(event->master, check_settings, NULL, CHECK_SECONDS, &t_check);
	frr_each (links, &links, link) {
		struct interface *ifp = if_lookup_by_index(link->ifindex, VRF_DEFAULT);
		unsigned int before = link->problems;

		if (!ifp || !link->checked)
			continue;
		link->problems = read_problems(ifp, link);
		if (link->problems != before)
			GLUE_NOTIFY(interface_changed, ifp);
	}
}

unsigned int glue_interface_problems(const struct interface *ifp)
{
	struct link *link = link_get(ifp->ifindex);
	unsigned int problems = read_problems(ifp, link);

	/* A later question, as from a show command, must not hide a change from the next check. */
	if (!link->checked)
		link->problems = problems;
	link->checked = true;
	event_add_timer(glue_session.options.loop, check_settings, NULL, CHECK_SECONDS, &t_check);
	return problems;
}

const char *glue_problem_text(enum glue_problem problem, const char *ifname, char *text,
			      size_t size)
{
	switch (problem) {
	case GLUE_NO_IPV4_FORWARDING:
		snprintf(
			text, size,
			"IPv4 forwarding is off: configure \"ip forwarding\", or set net.ipv4.ip_forward=1");
		break;
	case GLUE_NO_IPV6_FORWARDING:
		snprintf(
			text, size,
			"IPv6 forwarding is off: configure \"ipv6 forwarding\", or set net.ipv6.conf.all.forwarding=1");
		break;
	case GLUE_NO_MPLS:
		snprintf(
			text, size,
			"the kernel does not forward MPLS: give zebra \"-M mpls_repair\" or run \"modprobe -a mpls_router mpls_iptunnel\", and restart zebra");
		break;
	case GLUE_NO_MPLS_INPUT:
		snprintf(
			text, size,
			"MPLS input is off: configure \"mpls enable\" on the interface, or set net.mpls.conf.%s.input=1",
			ifname);
		break;
	case GLUE_MPLS_NOT_ENABLED:
		snprintf(text, size,
			 "MPLS input is off: configure \"mpls enable\" on the interface");
		break;
	case GLUE_STRICT_RP_FILTER:
		snprintf(
			text, size,
			"strict reverse-path filtering drops traffic that takes a tunnel in either direction: set net.ipv4.conf.all.rp_filter=2");
		break;
	case GLUE_NO_PLATFORM_LABELS:
		snprintf(
			text, size,
			"the kernel's label table is too small: set net.mpls.platform_labels=1048575");
		break;
	case GLUE_NO_LINK_PARAMS:
		snprintf(
			text, size,
			"this is no TE link, so no computed path takes it: configure \"link-params\" on the interface");
		break;
	case GLUE_UNKNOWN_SPEED:
		snprintf(
			text, size,
			"the link's speed is unknown, and only %dm may be reserved: configure \"bandwidth\" on the interface",
			DEFAULT_BANDWIDTH);
		break;
	}
	return text;
}

static void send_bandwidth(const struct link *link)
{
	struct stream *message = glue_message_start(ZEBRA_INTERFACE_RESERVATIONS);

	stream_putl(message, link->ifindex);
	if (link->published) {
		stream_putf(message, (float)link->reservable / 8);
		for (int priority = 0; priority < GLUE_PRIORITIES; priority++)
			stream_putf(message, (float)link->unreserved[priority] / 8);
	}
	glue_message_send(message);
}

void glue_bandwidth_publish(ifindex_t ifindex, uint64_t reservable,
			    const uint64_t unreserved[GLUE_PRIORITIES])
{
	struct link *link = link_get(ifindex);

	link->published = true;
	link->reservable = reservable;
	memcpy(link->unreserved, unreserved, sizeof(link->unreserved));
	send_bandwidth(link);
}

void glue_bandwidth_withdraw(ifindex_t ifindex)
{
	struct link *link = link_find(ifindex);

	if (link && link->published) {
		link->published = false;
		send_bandwidth(link);
	}
}

static bool in_default_vrf(const struct interface *ifp)
{
	return ifp && ifp->vrf->vrf_id == VRF_DEFAULT && ifp->ifindex != IFINDEX_INTERNAL;
}

static int interface_changed(struct interface *ifp)
{
	struct link *link;

	if (!in_default_vrf(ifp))
		return 0;

	link = HAS_LINK_PARAMS(ifp) ? link_get(ifp->ifindex) : link_find(ifp->ifindex);
	if (link)
		link_set_has_params(link, HAS_LINK_PARAMS(ifp));
	GLUE_NOTIFY(interface_changed, ifp);
	return 0;
}

static int interface_removed(struct interface *ifp)
{
	struct link *link;

	if (!in_default_vrf(ifp))
		return 0;

	GLUE_NOTIFY(interface_removed, ifp);
	glue_bandwidth_withdraw(ifp->ifindex);
	link = link_find(ifp->ifindex);
	if (link) {
		link_set_has_params(link, false);
		links_del(&links, link);
		XFREE(MTYPE_LINK, link);
	}
	return 0;
}

static int read_address(ZAPI_CALLBACK_ARGS)
{
	struct connected *address = zebra_interface_address_read(cmd, zclient->ibuf, vrf_id);
	struct interface *ifp;

	if (!address)
		return 0;

	ifp = address->ifp;
	if (cmd == ZEBRA_INTERFACE_ADDRESS_DELETE)
		connected_free(&address);
	return interface_changed(ifp);
}

static int read_link_params(ZAPI_CALLBACK_ARGS)
{
	bool changed = false;
	struct interface *ifp = zebra_interface_link_params_read(zclient->ibuf, vrf_id, &changed);

	return changed ? interface_changed(ifp) : 0;
}

void glue_interface_connected(void)
{
	struct vrf *vrf = vrf_lookup_by_id(VRF_DEFAULT);
	struct connected *address;
	struct interface *ifp;
	struct link *link;

	FOR_ALL_INTERFACES (vrf, ifp) {
		SET_FLAG(ifp->status, UNCONFIRMED);
		frr_each (if_connected, ifp->connected, address)
			SET_FLAG(address->flags, UNCONFIRMED);
	}
	frr_each (links, &links, link)
		if (link->published)
			send_bandwidth(link);
}

static bool drop_unconfirmed_addresses(struct interface *ifp)
{
	struct connected *address;
	bool dropped = false;

	frr_each_safe (if_connected, ifp->connected, address) {
		if (!CHECK_FLAG(address->flags, UNCONFIRMED))
			continue;
		if_connected_del(ifp->connected, address);
		connected_free(&address);
		dropped = true;
	}
	return dropped;
}

void glue_interface_all_read(void)
{
	struct vrf *vrf = vrf_lookup_by_id(VRF_DEFAULT);
	struct interface *ifp, *next;
	bool removed = false;

	RB_FOREACH_SAFE (ifp, if_name_head, &vrf->ifaces_by_name, next) {
		bool readdressed = drop_unconfirmed_addresses(ifp);

		if (in_default_vrf(ifp) && CHECK_FLAG(ifp->status, UNCONFIRMED)) {
			if_destroy_via_zapi(ifp);
			removed = true;
		} else if (readdressed) {
			interface_changed(ifp);
		}
	}

	/* A renamed interface could not have its index while the old name held it. */
	if (removed)
		glue_message_send(glue_message_start(ZEBRA_INTERFACE_ADD));
}

void glue_interface_init(void)
{
	hook_register_prio(if_real, 0, interface_changed);
	hook_register_prio(if_up, 0, interface_changed);
	hook_register_prio(if_down, 0, interface_changed);
	hook_register_prio(if_unreal, 0, interface_removed);
	glue_set_handler(ZEBRA_INTERFACE_ADDRESS_ADD, read_address);
	glue_set_handler(ZEBRA_INTERFACE_ADDRESS_DELETE, read_address);
	glue_set_handler(ZEBRA_INTERFACE_LINK_PARAMS, read_link_params);
}

void glue_interface_finish(void)
{
	struct link *link;

	event_cancel(&t_check);
	while ((link = links_pop(&links)))
		XFREE(MTYPE_LINK, link);
	links_with_params = 0;
}
