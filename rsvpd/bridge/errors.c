// SPDX-License-Identifier: GPL-2.0-or-later
/* What each warning and error means, and what to do about it. */
#include <zebra.h>

#include "rsvpd/bridge/errors.h"

static struct log_ref references[] = {
	{
		.code = EC_RSVP_SOCKET,
		.title = "Cannot open an RSVP socket",
		.description = "rsvpd needs raw IP sockets and packet sockets.",
		.suggestion =
			"Start rsvpd as root, or with CAP_NET_RAW and CAP_NET_ADMIN, on Linux 5.1 or later. If it has too many open files, raise the limit.",
	},
	{
		.code = EC_RSVP_SEND,
		.title = "Cannot send an RSVP message",
		.description = "The kernel refused a packet. RSVP will send it again.",
		.suggestion =
			"If it repeats, check the firewall for protocol 46, and the interface's queue with 'tc -s qdisc'.",
	},
	{
		.code = EC_RSVP_KERNEL_SETTING,
		.title = "Forwarding or MPLS is off where RSVP is on",
		.description =
			"LSPs through this interface may come up, but their traffic is dropped.",
		.suggestion =
			"Make the setting that the message names. 'show mpls rsvp interface' lists those still missing.",
	},
	{
		.code = EC_RSVP_TE_LINK,
		.title = "An RSVP interface is not advertised as it should be",
		.description =
			"Head ends compute their paths without this link, or with a guess at its bandwidth.",
		.suggestion =
			"Configure what the message names under 'interface IFNAME', outside 'mpls rsvp'.",
	},
	{
		.code = EC_RSVP_FORWARDING,
		.title = "A label entry or a route is not valid",
		.description =
			"rsvpd built an entry that zebra cannot take, so its traffic is not forwarded.",
		.suggestion =
			"This is a fault in rsvpd. Report it with the output of 'show mpls rsvp lsp detail'.",
	},
	{
		.code = EC_RSVP_MALFORMED,
		.title = "Malformed RSVP message",
		.description = "The message was dropped whole, and changed nothing.",
		.suggestion =
			"'show mpls rsvp counters' counts the reasons. Capture protocol 46 on the interface to see what the neighbor sends.",
	},
	{
		.code = EC_RSVP_UNSUPPORTED,
		.title = "A neighbor asks for something that is not supported",
		.description =
			"Point-to-multipoint LSPs, IntServ sessions, DS-TE classes and GMPLS are refused with an error.",
		.suggestion =
			"Route such sessions around this router. Other LSPs are not affected.",
	},
	{
		.code = EC_RSVP_INTERFACE_DISABLED,
		.title = "RSVP message on an interface without RSVP",
		.description =
			"A neighbor signals over an interface that is not listed under 'mpls rsvp'.",
		.suggestion = "If LSPs should use it, add 'interface NAME' under 'mpls rsvp'.",
	},
	{
		.code = EC_RSVP_AUTHENTICATION,
		.title = "RSVP authentication failed",
		.description =
			"A message had no INTEGRITY object, an unknown key, a wrong digest or an old sequence number, or there was no key to send with.",
		.suggestion =
			"Compare the key ID, algorithm, secret and lifetimes on both routers, and their clocks.",
	},
	{
		.code = EC_RSVP_LIMIT,
		.title = "An RSVP limit was reached",
		.description =
			"New state or messages are refused. Established LSPs are not affected.",
		.suggestion =
			"Find the source in 'show mpls rsvp neighbor'. If its load is legitimate, raise the limit under 'mpls rsvp'.",
	},
	{
		.code = EC_RSVP_REFUSED,
		.title = "An LSP was refused",
		.description =
			"This router cannot follow the LSP's explicit route or admit its bandwidth, and has told the head end.",
		.suggestion =
			"Correct the path at the head end, or check the next interface in 'show mpls rsvp interface'.",
	},
	{
		.code = EC_RSVP_NO_LABEL,
		.title = "No label for an LSP",
		.description =
			"zebra's label manager has no label left, or the data plane refused one.",
		.suggestion =
			"Widen 'mpls label dynamic-block', and keep the sysctl net.mpls.platform_labels above its end.",
	},
	{
		.code = EC_RSVP_NEIGHBOR_LOST,
		.title = "An RSVP neighbor was lost",
		.description =
			"Its link or BFD session failed, its Hellos stopped, or it restarted. Protected LSPs move to their bypasses, and others go down.",
		.suggestion =
			"Check the link, and that RSVP runs on the neighbor. Both routers need a similar 'hello-interval'.",
	},
	{
		.code = EC_RSVP_REPAIR_FAILED,
		.title = "Local repair failed",
		.description =
			"A protected LSP was torn down, because its bypass or its merge point failed too.",
		.suggestion =
			"'show mpls rsvp bypass' shows the bypasses. The head end looks for another path by itself.",
	},
	{
		.code = EC_RSVP_TUNNEL_DOWN,
		.title = "A tunnel is down",
		.description = "Its routes are withdrawn, and it is retried with a growing delay.",
		.suggestion =
			"'show mpls rsvp tunnel' says which constraint or router is in the way.",
	},
	{
		.code = END_FERR,
	},
};

void rsvp_errors_init(void)
{
	log_ref_add(references);
}
