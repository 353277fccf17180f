// SPDX-License-Identifier: GPL-2.0-or-later
/* Failed next hops, for zebra's constant-time repair. */
#include <zebra.h>

#include "lib/darr.h"

#include "lib-glue/fib.h"
#include "lib-glue/session.h"

struct failure {
	ifindex_t ifindex;
	struct ipaddr gateway; /* IPADDR_NONE: all on the interface */
};

static struct failure *failures;
static bool zebra_repairs;

static struct failure failure_of(ifindex_t ifindex, const struct ipaddr *gateway)
{
	return (struct failure){ ifindex, gateway ? *gateway : (struct ipaddr){} };
}

static void send_state(const struct failure *nexthop, bool failed)
{
	struct stream *message = glue_message_start(ZEBRA_MPLS_NEXTHOP_STATE);

	stream_putc(message, failed);
	stream_putl(message, nexthop->ifindex);
	if (!IS_IPADDR_NONE(&nexthop->gateway))
		stream_put_ipaddr(message, &nexthop->gateway);
	glue_message_send(message);
}

static void forget(const struct failure *nexthop, bool whole_interface)
{
	for (size_t i = darr_len(failures); i-- > 0;)
		if (failures[i].ifindex == nexthop->ifindex &&
		    (whole_interface || ipaddr_cmp(&failures[i].gateway, &nexthop->gateway) == 0))
			darr_remove(failures, i);
}

bool glue_fib_nexthop_failed(ifindex_t ifindex, const struct ipaddr *gateway)
{
	struct failure nexthop = failure_of(ifindex, gateway);

	send_state(&nexthop, true);
	glue_flush();

	forget(&nexthop, false);
	darr_push(failures, nexthop);
	return glue_connected() && zebra_repairs;
}

void glue_fib_nexthop_restored(ifindex_t ifindex, const struct ipaddr *gateway)
{
	struct failure nexthop = failure_of(ifindex, gateway);

	forget(&nexthop, IS_IPADDR_NONE(&nexthop.gateway));
	send_state(&nexthop, false);
}

static int read_status(ZAPI_CALLBACK_ARGS)
{
	bool repaired = zebra_repairs;

	zebra_repairs = length > 0 && stream_getc(zclient->ibuf);
	glue_data_plane_read_status(zclient->ibuf);

	/* A late offer: the entries sent so far may have been installed without their backups. */
	if (zebra_repairs && !repaired && glue_reached(GLUE_LIVE))
		glue_fib_replay();
	return 0;
}

void glue_repair_connected(void)
{
	struct failure *nexthop;

	zebra_repairs = false;
	glue_message_send(glue_message_start(ZEBRA_MPLS_REPAIR_STATUS));
	darr_foreach_p (failures, nexthop)
		send_state(nexthop, true);
}

void glue_repair_init(void)
{
	glue_set_handler(ZEBRA_MPLS_REPAIR_STATUS, read_status);
}

void glue_repair_finish(void)
{
	darr_free(failures);
}
