// SPDX-License-Identifier: GPL-2.0-or-later
/* rsvpd, FRR's RSVP-TE daemon: start-up and exit. */
#include <zebra.h>

#include "lib/bfd.h"
#include "lib/command.h"
#include "lib/keychain.h"
#include "lib/libfrr.h"
#include "lib/mgmt_be_client.h"
#include "lib/sigevent.h"
#include "lib/version.h"
#include "lib/vrf.h"

#include "lib-glue/compat.h"
#include "rsvpd/bridge/bridge.h"
#include "rsvpd/mgmt/mgmt.h"

/* Raw sockets, and socket buffers beyond the system's maximum. */
static zebra_capabilities_t capabilities[] = { ZCAP_NET_RAW, ZCAP_NET_ADMIN };

static struct zebra_privs_t rsvpd_privs = {
#if defined(FRR_USER) && defined(FRR_GROUP)
	.user = FRR_USER,
	.group = FRR_GROUP,
#endif
#if defined(VTY_GROUP)
	.vty_group = VTY_GROUP,
#endif
	.caps_p = capabilities,
	.cap_num_p = array_size(capabilities),
};

static void __attribute__((noreturn)) finish(void)
{
	bfd_protocol_integration_set_shutdown(true);
	rsvp_mgmt_finish();
	bridge_finish();
	vrf_terminate();
	keychain_terminate();
	frr_fini();
	exit(EXIT_SUCCESS);
}

static void terminate(void)
{
	zlog_notice("Terminating on signal");
	bridge_leave(finish);
}

static void ignore_hangup(void)
{
	zlog_info("SIGHUP received and ignored");
}

static struct frr_signal_t signals[] = {
	{ .signal = SIGHUP, .handler = ignore_hangup },
	{ .signal = SIGUSR1, .handler = zlog_rotate },
	{ .signal = SIGINT, .handler = terminate },
	{ .signal = SIGTERM, .handler = terminate },
};

static const struct frr_yang_module_info *const rsvpd_yang_modules[] = {
	&frr_backend_info,
	&frr_interface_info,
	&frr_vrf_info,
	&ietf_key_chain_info,
	&ietf_key_chain_deviation_info,
	&frr_rsvpd_info,
};

/* clang-format off */
FRR_DAEMON_INFO(rsvpd, RSVP,
	.vty_port = RSVP_VTY_PORT,
	.proghelp = "Implementation of RSVP-TE.",
	.signals = signals,
	.n_signals = array_size(signals),
	.privs = &rsvpd_privs,
	.yang_modules = rsvpd_yang_modules,
	.n_yang_modules = array_size(rsvpd_yang_modules),
	/* mgmtd reads the configuration. */
	.flags = FRR_NO_SPLIT_CONFIG | FRR_MGMTD_BACKEND,
);
/* clang-format on */

static void parse_options(int argc, char **argv)
{
	static const struct option own_options[] = { {} };
	int option;

	frr_opt_add("", own_options, "");
	while ((option = frr_getopt(argc, argv, NULL)) != EOF)
		if (option != 0)
			frr_help_exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
	struct event_loop *loop;
	struct rsvp *rsvp;

	frr_preinit(&rsvpd_di, argc, argv);
	parse_options(argc, argv);
	loop = frr_init();

	keychain_init_new(true);
	vrf_init(NULL, NULL, NULL, NULL);
	rsvp = bridge_init(loop, &rsvpd_privs, rsvp_mgmt_notify);
	if (!rsvp)
		return EXIT_FAILURE;
	rsvp_mgmt_init(loop, rsvp, bridge_wake);

	/* vtysh may still ask each daemon to write its own file. */
	host_config_set(config_default);

	frr_config_fork();
	frr_run(loop);
	return EXIT_SUCCESS;
}
