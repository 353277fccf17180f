// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a DAG into ingress policies and junction segments (draft 5, 8 and 9.2). */
#ifndef MPTED_CONTROLLER_ENCODE_H
#define MPTED_CONTROLLER_ENCODE_H

#include "mpted/controller/dag.h"
#include "mpted/controller/segment.h"

/* Until binding SIDs are assigned, a list that ends at a junction ends in this, plus its router. */
#define UNBOUND_JUNCTION 0x80000000U

/*
 * Fills the darr `plan`, each segment before the junctions that it sends to.  The junctions have
 * no color or binding SID yet.
 */
bool encode(const struct request *request, const struct dag *dag, struct segment **plan,
	    struct problem *problem);

#endif
