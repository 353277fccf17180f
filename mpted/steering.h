// SPDX-License-Identifier: GPL-2.0-or-later
/* Steered prefixes. Of the policies that name one, the first by color that can forward gets it. */
#ifndef MPTED_STEERING_H
#define MPTED_STEERING_H

#include "mpted/policy.h"

/* The policy's routes were the darr `old`. New ones are installed by the next refresh. */
void steering_replace(const struct policy *policy, const struct prefix *old);
/* The policy's forwarding has changed. */
void steering_refresh(const struct policy *policy);

#endif
