// SPDX-License-Identifier: GPL-2.0-or-later
/* What keeps Linux from forwarding, although the junctions and policies are up. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"
#include "lib/vrf.h"

#include "lib-glue/data_plane.h"
#include "lib-glue/ted/ted.h"
#include "mpted/mgmt/warnings.h"
#include "mpted/policy.h"

PRINTFRR(2, 3)
static void add_warning(struct mpte_warning **warnings, const char *format, ...)
{
	struct mpte_warning *warning = darr_append(*warnings);
	va_list args;

	va_start(args, format);
	vsnprintfrr(warning->text, sizeof(warning->text), format, args);
	va_end(args);
}

static bool is_in_ted(const struct interface *ifp)
{
	const struct connected *connected;

	frr_each (if_connected_const, ifp->connected, connected) {
		struct ipaddr address = { .ipa_type =
						  (enum ipaddr_type_t)connected->address->family };

		memcpy(&address.ip.addr, &connected->address->u.prefix,
		       prefix_blen(connected->address));
		if (ted_link_by_address(mpte_ted(), &address))
			return true;
	}
	return false;
}

/* The kernel settings that drop labelled traffic without a word, on the links of the IGP. */
static void add_kernel_problems(struct mpte_warning **warnings)
{
	const unsigned int per_interface = GLUE_NO_MPLS_INPUT | GLUE_MPLS_NOT_ENABLED;
	struct vrf *vrf = vrf_lookup_by_id(VRF_DEFAULT);
	char text[GLUE_PROBLEM_TEXT_SIZE];
	unsigned int added = 0;
	struct interface *ifp;

	FOR_ALL_INTERFACES (vrf, ifp) {
		unsigned int problems = is_in_ted(ifp) ? glue_interface_problems(ifp) & ~added : 0;

		added |= problems & ~per_interface;
		for (unsigned int problem = GLUE_NO_MPLS; problem <= GLUE_PROBLEM_LAST;
		     problem <<= 1)
			if (problems & problem)
				add_warning(
					warnings, "%s%s%s",
					problem == GLUE_MPLS_NOT_ENABLED ? ifp->name : "",
					problem == GLUE_MPLS_NOT_ENABLED ? ": " : "",
					glue_problem_text(problem, ifp->name, text, sizeof(text)));
	}
}

struct mpte_warning *mpte_warnings(void)
{
	struct mpte_warning *warnings = NULL;
	const struct prefix *route;

	add_kernel_problems(&warnings);
	for (size_t i = 0; glue_data_plane_note(i); i++)
		add_warning(&warnings, "%s", glue_data_plane_note(i));
	for (const struct policy *policy = policy_next(NULL, false); policy;
	     policy = policy_next(policy, false))
		darr_foreach_p (policy->config.routes, route)
			if (glue_fib_route_fate(route) != GLUE_IN_USE)
				add_warning(&warnings, "The route to %pFX of color %u is %s", route,
					    policy->key.color,
					    glue_fate_name(glue_fib_route_fate(route)));
	return warnings;
}
