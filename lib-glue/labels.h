// SPDX-License-Identifier: GPL-2.0-or-later
/* Incoming labels, from chunks that are fetched from zebra's label manager ahead of need. */
#ifndef LIB_GLUE_LABELS_H
#define LIB_GLUE_LABELS_H

#include "lib/mpls.h"

/* Fetches labels ahead of the first allocation, or gives back the chunks as they become unused. */
void glue_labels_want(bool want);

/* A free label, or MPLS_INVALID_LABEL; `labels_available` then says when to try again. */
mpls_label_t glue_label_alloc(void);

enum glue_claim {
	GLUE_CLAIM_GRANTED,
	GLUE_CLAIM_PENDING, /* zebra is being asked: `label_claimed` follows */
	GLUE_CLAIM_REFUSED, /* reserved, or this daemon uses it already */
};

/* Takes one given label: a binding SID, or a label retained from the previous run. */
enum glue_claim glue_label_claim(mpls_label_t label);

/*
 * Gives back a label, or cancels a pending claim. Delete its entry first. It is not allocated again
 * for some seconds, so that packets still on their way cannot enter another LSP.
 */
void glue_label_release(mpls_label_t label);

/* Whether the last allocation failed because zebra has no more labels, not for want of time. */
bool glue_labels_exhausted(void);

#endif
