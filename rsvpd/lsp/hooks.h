// SPDX-License-Identifier: GPL-2.0-or-later
/* How the LSP layer reports to the protection layer above it. */
#ifndef RSVPD_LSP_HOOKS_H
#define RSVPD_LSP_HOOKS_H

#include "rsvpd/lsp/ingress.h"

struct lsp_protect_hooks;

#endif
