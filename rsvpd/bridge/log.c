// SPDX-License-Identifier: GPL-2.0-or-later
/* Passes the engine's debug lines and warnings to zlog, and its notifications to management. */
#include <zebra.h>

#include "rsvpd/bridge/errors.h"
#include "rsvpd/bridge/private.h"

static const char *category_name(enum rsvp_debug category)
{
	switch (category) {
	case RSVP_DEBUG_PACKET:
		return "packet";
	case RSVP_DEBUG_NEIGHBOR:
		return "neighbor";
	case RSVP_DEBUG_LSP:
		return "lsp";
	case RSVP_DEBUG_PROTECTION:
		return "protection";
	case RSVP_DEBUG_TUNNEL:
		return "tunnel";
	}
	return "rsvp";
}

static void debug(void *arg, enum rsvp_debug category, const char *text)
{
	zlog_debug("%s: %s", category_name(category), text);
}

/* flog_warn() takes only a constant code. */
#define WARN_AS(kind)                                  \
	case RSVP_WARN_##kind:                         \
		flog_warn(EC_RSVP_##kind, "%s", text); \
		break

static void warn(void *arg, enum rsvp_warning kind, const char *text)
{
	switch (kind) {
		WARN_AS(MALFORMED);
		WARN_AS(UNSUPPORTED);
		WARN_AS(INTERFACE_DISABLED);
		WARN_AS(AUTHENTICATION);
		WARN_AS(LIMIT);
		WARN_AS(REFUSED);
		WARN_AS(NO_LABEL);
		WARN_AS(NEIGHBOR_LOST);
		WARN_AS(REPAIR_FAILED);
		WARN_AS(TUNNEL_DOWN);
	case RSVP_WARNINGS:
		break;
	}
}

static void notify(void *arg, const struct rsvp_notification *notification)
{
	const struct bridge *bridge = arg;

	bridge->notify(notification);
}

void bridge_log_init(struct bridge *bridge)
{
	rsvp_errors_init();
	bridge->ops.debug = debug;
	bridge->ops.warn = warn;
	bridge->ops.notify = notify;
}
