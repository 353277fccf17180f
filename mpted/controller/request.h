// SPDX-License-Identifier: GPL-2.0-or-later
/* An intent applied to one network: its routers by index, and the links that it allows. */
#ifndef MPTED_CONTROLLER_REQUEST_H
#define MPTED_CONTROLLER_REQUEST_H

#include "mpted/controller/intent.h"
#include "mpted/controller/network.h"

struct request {
	const struct intent *intent;
	const struct network *network;

	/* By router; NULL unless it is one. */
	const struct intent_end **ingress;
	const struct intent_end **egress;
	double *demand;	   /* by router: its part of the traffic; they add up to 1 */
	double bandwidth;  /* of all ingresses together; 0 if the intent gives none */
	int *max_depth;	   /* by router: how many labels it can push */
	bool *usable;	   /* by link */
	uint32_t *weights; /* by link: the intent's, or 1 */
	bool may_overload; /* after a failure, congestion is better than a black hole */
};

/*
 * A name that the network lacks is an error, unless `tolerant`: once an intent has been deployed,
 * it is a router that failed.  Call request_free() either way.
 */
bool request_init(struct request *request, const struct intent *intent,
		  const struct network *network, bool tolerant, struct problem *problem);
void request_free(struct request *request);
/* No traffic is to enter the router. */
void request_avoid(struct request *request, int router);

#endif
