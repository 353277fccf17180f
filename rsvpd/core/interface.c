// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of interfaces and of our own addresses. */

#include <zebra.h>

#include "rsvpd/core/rsvp.h"

DEFINE_MTYPE_STATIC(RSVPD, INTERFACE, "RSVP interface");
DEFINE_MTYPE_STATIC(RSVPD, ADDRESS, "RSVP interface address");

/* Unnumbered interfaces share an address, so each is counted. */
struct local_address {
	struct rsvp_local_addresses_item item;
	struct ipaddr addr;
	unsigned int holds;
};

static int local_compare(const struct local_address *a, const struct local_address *b)
{
	return ipaddr_cmp(&a->addr, &b->addr);
}

static uint32_t local_hash(const struct local_address *local)
{
	return rsvp_address_hash(&local->addr, 0);
}

static int ifindex_compare(const struct rsvp_interface *a, const struct rsvp_interface *b)
{
	return numcmp(a->link.ifindex, b->link.ifindex);
}

static uint32_t ifindex_hash(const struct rsvp_interface *interface)
{
	return (uint32_t)interface->link.ifindex * 2654435761U;
}

DECLARE_HASH(rsvp_local_addresses, struct local_address, item, local_compare, local_hash);
DECLARE_HASH(rsvp_ifindexes, struct rsvp_interface, by_ifindex, ifindex_compare, ifindex_hash);

static struct local_address *local_find(struct rsvp *rsvp, const struct ipaddr *addr)
{
	struct local_address key = { .addr = *addr };

	return rsvp_local_addresses_find(&rsvp->interfaces.addresses, &key);
}

static void local_add(struct rsvp *rsvp, const struct ipaddr *addr)
{
	struct local_address *local = local_find(rsvp, addr);

	if (!local) {
		local = XCALLOC(MTYPE_ADDRESS, sizeof(*local));
		local->addr = *addr;
		rsvp_local_addresses_add(&rsvp->interfaces.addresses, local);
	}
	local->holds++;
}

static void local_remove(struct rsvp *rsvp, const struct ipaddr *addr)
{
	struct local_address *local = local_find(rsvp, addr);

	if (--local->holds)
		return;
	rsvp_local_addresses_del(&rsvp->interfaces.addresses, local);
	XFREE(MTYPE_ADDRESS, local);
}

bool rsvp_address_is_local(struct rsvp *rsvp, const struct ipaddr *addr)
{
	const struct ipaddr *node_id = rsvp_node_id(rsvp, addr);

	return (node_id && ipaddr_is_same(node_id, addr)) || local_find(rsvp, addr);
}

static void forget_link(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	struct rsvp_link *link = &interface->link;
	void *addresses = (void *)link->addresses;

	for (size_t i = 0; i < link->address_count; i++)
		local_remove(rsvp, &link->addresses[i].local);
	XFREE(MTYPE_ADDRESS, addresses);
	if (link->ifindex && rsvp_interface_by_index(rsvp, link->ifindex) == interface)
		rsvp_ifindexes_del(&rsvp->interfaces.by_ifindex, interface);
	memset(link, 0, sizeof(*link));
}

void rsvp_interface_store_link(struct rsvp *rsvp, struct rsvp_interface *interface,
			       const struct rsvp_link *link)
{
	struct rsvp_address *addresses = NULL;
	struct rsvp_interface *old_name;

	forget_link(rsvp, interface);
	if (!link || !link->ifindex)
		return;

	if (link->address_count)
		addresses = XCALLOC(MTYPE_ADDRESS, link->address_count * sizeof(*addresses));
	for (size_t i = 0; i < link->address_count; i++) {
		addresses[i] = link->addresses[i];
		local_add(rsvp, &addresses[i].local);
	}
	interface->link = *link;
	interface->link.addresses = addresses;

	/* After a rename, the new name may be reported before the old one is withdrawn. */
	old_name = rsvp_interface_by_index(rsvp, link->ifindex);
	if (old_name)
		rsvp_ifindexes_del(&rsvp->interfaces.by_ifindex, old_name);
	rsvp_ifindexes_add(&rsvp->interfaces.by_ifindex, interface);
}

static void interface_free(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	forget_link(rsvp, interface);
	rsvp_timer_stop(rsvp, &interface->bandwidth.flood_timer);
	rsvp_job_stop(rsvp, &interface->bandwidth.enforcement);
	rsvp_interfaces_del(&rsvp->interfaces.by_name, interface);
	XFREE(MTYPE_INTERFACE, interface);
}

void rsvp_interface_table_init(struct rsvp *rsvp)
{
	rsvp_interfaces_init(&rsvp->interfaces.by_name);
	rsvp_ifindexes_init(&rsvp->interfaces.by_ifindex);
	rsvp_local_addresses_init(&rsvp->interfaces.addresses);
}

void rsvp_interface_table_fini(struct rsvp *rsvp)
{
	struct rsvp_interface *interface;

	frr_each_safe (rsvp_interfaces, &rsvp->interfaces.by_name, interface) {
		assert(interface->holds == 0);
		interface_free(rsvp, interface);
	}
	rsvp_interfaces_fini(&rsvp->interfaces.by_name);
	rsvp_ifindexes_fini(&rsvp->interfaces.by_ifindex);
	rsvp_local_addresses_fini(&rsvp->interfaces.addresses);
}

struct rsvp_interface *rsvp_interface_by_name(struct rsvp *rsvp, const char *name)
{
	struct rsvp_interface key;

	strlcpy(key.name, name, sizeof(key.name));
	return rsvp_interfaces_find(&rsvp->interfaces.by_name, &key);
}

struct rsvp_interface *rsvp_interface_by_index(struct rsvp *rsvp, ifindex_t ifindex)
{
	struct rsvp_interface key;

	key.link.ifindex = ifindex;
	return rsvp_ifindexes_find(&rsvp->interfaces.by_ifindex, &key);
}

struct rsvp_interface *rsvp_interface_toward(struct rsvp *rsvp, const struct ipaddr *neighbor)
{
	struct rsvp_interface *interface;

	frr_each (rsvp_interfaces, &rsvp->interfaces.by_name, interface)
		if (rsvp_interface_usable(interface) &&
		    rsvp_interface_address_for(interface, neighbor))
			return interface;
	return NULL;
}

struct rsvp_interface *rsvp_interface_get(struct rsvp *rsvp, const char *name)
{
	struct rsvp_interface *interface = rsvp_interface_by_name(rsvp, name);

	if (!interface) {
		interface = XCALLOC(MTYPE_INTERFACE, sizeof(*interface));
		strlcpy(interface->name, name, sizeof(interface->name));
		rsvp_interface_config_defaults(&interface->config);
		rsvp_interfaces_add(&rsvp->interfaces.by_name, interface);
	}
	return rsvp_interface_hold(interface);
}

struct rsvp_interface *rsvp_interface_hold(struct rsvp_interface *interface)
{
	interface->holds++;
	return interface;
}

void rsvp_interface_release(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	if (--interface->holds == 0 && !interface->configured && !interface->link.ifindex)
		interface_free(rsvp, interface);
}

static bool subnet_has(const struct prefix *subnet, const struct ipaddr *addr)
{
	struct prefix host = { .family = ipaddr_family(addr), .prefixlen = 8 * IPADDRSZ(addr) };

	if (subnet->family != host.family)
		return false;
	memcpy(&host.u, addr->ip.addrbytes, IPADDRSZ(addr));
	return prefix_match(subnet, &host);
}

const struct ipaddr *rsvp_interface_address_for(const struct rsvp_interface *interface,
						const struct ipaddr *neighbor)
{
	for (size_t i = 0; i < interface->link.address_count; i++)
		if (subnet_has(&interface->link.addresses[i].subnet, neighbor))
			return &interface->link.addresses[i].local;
	return NULL;
}

/* A borrowed host address leads to no neighbour, and a link-local one names none. */
static bool numbers_link(const struct rsvp_address *address)
{
	const struct ipaddr *local = &address->local;

	if (IS_IPADDR_V6(local) && IN6_IS_ADDR_LINKLOCAL(&local->ipaddr_v6))
		return false;
	return address->subnet.prefixlen < 8 * IPADDRSZ(local) ||
	       !subnet_has(&address->subnet, local);
}

bool rsvp_interface_unnumbered(const struct rsvp_interface *interface, enum rsvp_family family)
{
	for (size_t i = 0; i < interface->link.address_count; i++) {
		const struct rsvp_address *address = &interface->link.addresses[i];

		if (rsvp_family_of(&address->local) == family && numbers_link(address))
			return false;
	}
	return true;
}

uint64_t rsvp_interface_reservable(const struct rsvp_interface *interface)
{
	uint64_t bandwidth = interface->link.te_bandwidth ?: interface->link.speed;
	uint64_t scaled;

	if (interface->config.has_bandwidth)
		bandwidth = interface->config.bandwidth;
	if (__builtin_mul_overflow(bandwidth, interface->config.subscription, &scaled))
		return UINT64_MAX / 100;
	return scaled / 100;
}

uint64_t rsvp_interface_unreserved(const struct rsvp_interface *interface, uint8_t priority)
{
	uint64_t reservable = rsvp_interface_reservable(interface);
	uint64_t held = interface->bandwidth.held[priority];

	return held < reservable ? reservable - held : 0;
}
