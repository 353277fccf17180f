// SPDX-License-Identifier: GPL-2.0-or-later
/* BFD sessions, over libfrr's client for bfdd. */
#include <zebra.h>

#include "lib/bfd.h"

#include "lib-glue/bfd.h"
#include "lib-glue/session.h"

DEFINE_MTYPE_STATIC(GLUE, BFD, "BFD session");

struct glue_bfd {
	struct bfd_session_params *params;
	glue_bfd_changed *changed;
	void *arg;
	struct event *t_report;
	bool failed;
};

/* Not from inside libfrr's walk of its sessions: the daemon may stop any of them. */
static void report(struct event *event)
{
	struct glue_bfd *session = EVENT_ARG(event);
	bool failed = session->failed;

	session->failed = false;
	if (failed && glue_bfd_is_up(session))
		event_add_event(event->master, report, session, 0, &session->t_report);
	if (failed || glue_bfd_is_up(session))
		session->changed(session->arg, !failed);
}

static void status_changed(struct bfd_session_params *params,
			   const struct bfd_session_status *status, void *arg)
{
	struct glue_bfd *session = arg;

	if (status->state == BSS_DOWN && status->previous_state == BSS_UP)
		session->failed = true;
	event_add_event(glue_session.options.loop, report, session, 0, &session->t_report);
}

struct glue_bfd *glue_bfd_start(const char *ifname, const struct ipaddr *local,
				const struct ipaddr *peer, const char *profile,
				glue_bfd_changed *changed, void *arg)
{
	struct glue_bfd *session = XCALLOC(MTYPE_BFD, sizeof(*session));

	if (!glue_session.zclient->bfd_integration)
		bfd_protocol_integration_init(glue_session.zclient, glue_session.options.loop);

	session->changed = changed;
	session->arg = arg;
	session->params = bfd_sess_new(status_changed, session);
	if (IS_IPADDR_V4(peer))
		bfd_sess_set_ipv4_addrs(session->params, local ? &local->ipaddr_v4 : NULL,
					&peer->ipaddr_v4);
	else
		bfd_sess_set_ipv6_addrs(session->params, local ? &local->ipaddr_v6 : NULL,
					&peer->ipaddr_v6);
	bfd_sess_set_interface(session->params, ifname);
	bfd_sess_set_profile(session->params, profile && *profile ? profile : NULL);
	bfd_sess_install(session->params);
	return session;
}

void glue_bfd_stop(struct glue_bfd **session)
{
	if (!*session)
		return;

	bfd_sess_free(&(*session)->params);
	event_cancel(&(*session)->t_report);
	XFREE(MTYPE_BFD, *session);
}

bool glue_bfd_is_up(const struct glue_bfd *session)
{
	return bfd_sess_status(session->params) == BSS_UP;
}

void glue_bfd_connected(void)
{
	zclient_bfd_session_replay(ZEBRA_BFD_DEST_REPLAY, glue_session.zclient, 0, VRF_DEFAULT);
}
