// SPDX-License-Identifier: GPL-2.0-or-later
/* What the engine tells the operator: debug lines, warnings and notifications. */
#ifndef RSVPD_CORE_REPORT_H
#define RSVPD_CORE_REPORT_H

#include "lib/compiler.h"
#include "lib/ipaddr.h"

#include "rsvpd/wire/message.h"

struct rsvp;

enum rsvp_debug {
	RSVP_DEBUG_PACKET = 1 << 0,
	RSVP_DEBUG_NEIGHBOR = 1 << 1,
	RSVP_DEBUG_LSP = 1 << 2,
	RSVP_DEBUG_PROTECTION = 1 << 3,
	RSVP_DEBUG_TUNNEL = 1 << 4,
};

/* Each has an FRR error reference. */
enum rsvp_warning {
	RSVP_WARN_MALFORMED,
	RSVP_WARN_UNSUPPORTED,
	RSVP_WARN_INTERFACE_DISABLED,
	RSVP_WARN_AUTHENTICATION,
	RSVP_WARN_LIMIT,
	RSVP_WARN_REFUSED,
	RSVP_WARN_NO_LABEL,
	RSVP_WARN_NEIGHBOR_LOST,
	RSVP_WARN_REPAIR_FAILED,
	RSVP_WARN_TUNNEL_DOWN,
	RSVP_WARNINGS
};

enum rsvp_notification_kind {
	RSVP_NOTIFICATION_LOCAL_REPAIR, /* interface, address, count: one for all LSPs of a next hop */
	RSVP_NOTIFICATION_PREEMPTION,	 /* interface, session, sender, soft */
	RSVP_NOTIFICATION_NEIGHBOR_LOST, /* interface (NULL if remote), address, reason */
};

struct rsvp_notification {
	enum rsvp_notification_kind kind;
	const char *interface;
	struct ipaddr address;
	const char *reason;
	uint32_t count;
	struct rsvp_session session;
	struct rsvp_sender sender;
	bool soft;
};

#define RSVP_WARNING_SIZE 384
#define RSVP_RECENT_WARNINGS 32

struct rsvp_recent_warning {
	uint64_t at;
	enum rsvp_warning kind;
	char text[RSVP_WARNING_SIZE];
};

struct rsvp_warnings {
	/* A ring: entry `total % RSVP_RECENT_WARNINGS` is overwritten next. */
	struct rsvp_recent_warning recent[RSVP_RECENT_WARNINGS];
	uint64_t total;
	struct {
		uint64_t window_start;
		uint32_t logged;
		uint32_t suppressed;
	} rate[RSVP_WARNINGS];
};

/* Both take printfrr formats. */
#define rsvp_debug(rsvp, category, ...)                                \
	do {                                                           \
		if ((rsvp)->debug & (category))                        \
			rsvp_debug_print(rsvp, category, __VA_ARGS__); \
	} while (0)

void rsvp_debug_print(struct rsvp *rsvp, enum rsvp_debug category, const char *format, ...)
	PRINTFRR(3, 4);
void rsvp_warn(struct rsvp *rsvp, enum rsvp_warning kind, const char *format, ...) PRINTFRR(3, 4);

#endif
