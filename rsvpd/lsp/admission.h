// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Admission control and preemption (RFC 3209 4.7.3, RFC 5711, RFC 5712). Bandwidth is booked on the
 * outgoing interface when the Path passes, so that two LSPs cannot both be promised the last of it.
 */
#ifndef RSVPD_LSP_ADMISSION_H
#define RSVPD_LSP_ADMISSION_H

#include "rsvpd/lsp/ingress.h"

/*
 * Books what `path` asks for in place of what the LSP has, preempting others if need be. On refusal
 * nothing has changed.
 */
bool lsp_admit(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
	       struct rsvp_interface *interface, struct lsp_refusal *refusal);
void lsp_unbook(struct rsvp *rsvp, struct lsp *lsp);
/* Its reservable bandwidth may have changed: preempts what no longer fits. */
void lsp_admission_interface_changed(struct rsvp *rsvp, struct rsvp_interface *interface);

#endif
