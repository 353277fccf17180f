// SPDX-License-Identifier: GPL-2.0-or-later
/* mpted, FRR's daemon for Multipath TE over Segment Routing: start-up and exit. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/libfrr.h"
#include "lib/mgmt_be_client.h"
#include "lib/sigevent.h"
#include "lib/version.h"
#include "lib/vrf.h"

#include "lib-glue/compat.h"
#include "mpted/log.h"
#include "mpted/mgmt/mgmt.h"
#include "mpted/policy.h"

/* No capabilities: all that it changes, it changes through zebra. */
static struct zebra_privs_t mpted_privs = {
#if defined(FRR_USER) && defined(FRR_GROUP)
	.user = FRR_USER,
	.group = FRR_GROUP,
#endif
#if defined(VTY_GROUP)
	.vty_group = VTY_GROUP,
#endif
};

static struct mgmt_be_client *back_end;

static void terminate(void)
{
	zlog_notice("Terminating on signal");
	mgmt_be_client_destroy(back_end);
	glue_detach();
	policies_finish();
	glue_finish(true);
	vrf_terminate();
	frr_fini();
	exit(EXIT_SUCCESS);
}

static void hangup(void)
{
	zlog_info("SIGHUP received and ignored");
}

static struct frr_signal_t mpted_signals[] = {
	{ .signal = SIGINT, .handler = terminate },
	{ .signal = SIGTERM, .handler = terminate },
	{ .signal = SIGHUP, .handler = hangup },
	{ .signal = SIGUSR1, .handler = zlog_rotate },
};

static const struct frr_yang_module_info *const mpted_modules[] = {
	&frr_backend_info,
	&frr_interface_info,
	&frr_vrf_info,
	&frr_mpted_info,
};

/* clang-format off */
FRR_DAEMON_INFO(mpted, MPTE,
	.vty_port = MPTE_VTY_PORT,
	.proghelp = "Implementation of Multipath TE for Segment Routing.",
	.signals = mpted_signals,
	.n_signals = array_size(mpted_signals),
	.privs = &mpted_privs,
	.yang_modules = mpted_modules,
	.n_yang_modules = array_size(mpted_modules),
	.flags = FRR_NO_SPLIT_CONFIG | FRR_MGMTD_BACKEND,
);
/* clang-format on */

static struct mgmt_be_client_cbs callbacks = { BACK_END_PATHS("/frr-mpted", "/frr-mpted:mpte") };

int main(int argc, char **argv)
{
	static const struct option no_options[] = { {} };
	struct glue_options glue = {
		.privs = &mpted_privs,
		.route_type = ZEBRA_ROUTE_MPTE,
		.lsp_type = ZEBRA_LSP_MPTE,
		.callbacks = &policy_glue_callbacks,
	};

	frr_preinit(&mpted_di, argc, argv);
	frr_opt_add("", no_options, "");
	for (int option = 0; option != EOF; option = frr_getopt(argc, argv, NULL))
		if (option != 0)
			frr_help_exit(EXIT_FAILURE);
	glue.loop = frr_init();

	mpte_log_init();
	vrf_init(NULL, NULL, NULL, NULL);
	glue_init(&glue);
	policies_init(glue.loop);

	mpte_nb_config_init();
	mpte_nb_state_init();
	mpte_show_init();
	mpte_debug_init();
	back_end = mgmt_be_client_create("mpted", &callbacks, 0, glue.loop);
	host_config_set(config_default);

	frr_config_fork();
	frr_run(glue.loop);
	return EXIT_SUCCESS;
}
