// SPDX-License-Identifier: GPL-2.0-or-later
/* Debug lines, and warnings at a limited rate. */

#include <zebra.h>

#include "lib/printfrr.h"

#include "rsvpd/core/rsvp.h"

#define DEBUG_LINE_SIZE 512
#define WARNING_WINDOW_MS 10000
#define WARNINGS_PER_WINDOW 5

void rsvp_debug_print(struct rsvp *rsvp, enum rsvp_debug category, const char *format, ...)
{
	char text[DEBUG_LINE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintfrr(text, sizeof(text), format, args);
	va_end(args);
	rsvp->ops->debug(rsvp->ops_arg, category, text);
}

static bool within_rate(struct rsvp *rsvp, enum rsvp_warning kind)
{
	struct rsvp_warnings *warnings = &rsvp->warnings;

	if (rsvp->now - warnings->rate[kind].window_start >= WARNING_WINDOW_MS) {
		warnings->rate[kind].window_start = rsvp->now;
		warnings->rate[kind].logged = 0;
	}
	if (warnings->rate[kind].logged == WARNINGS_PER_WINDOW) {
		warnings->rate[kind].suppressed++;
		return false;
	}
	warnings->rate[kind].logged++;
	return true;
}

void rsvp_warn(struct rsvp *rsvp, enum rsvp_warning kind, const char *format, ...)
{
	struct rsvp_warnings *warnings = &rsvp->warnings;
	struct rsvp_recent_warning *warning;
	va_list args;

	if (!within_rate(rsvp, kind))
		return;

	warning = &warnings->recent[warnings->total++ % RSVP_RECENT_WARNINGS];
	warning->at = rsvp->now;
	warning->kind = kind;
	va_start(args, format);
	vsnprintfrr(warning->text, sizeof(warning->text), format, args);
	va_end(args);
	if (warnings->rate[kind].suppressed) {
		csnprintfrr(warning->text, sizeof(warning->text), " (%u like it were not logged)",
			    warnings->rate[kind].suppressed);
		warnings->rate[kind].suppressed = 0;
	}
	rsvp->ops->warn(rsvp->ops_arg, kind, warning->text);
}
