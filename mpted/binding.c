// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A policy's binding SID: getting the label, and its entry in zebra (RFC 9256 6.2).
 *
 * The label manager knows the blocks of the IGPs and the labels of pathd and rsvpd, but not static
 * LSPs.  So the label is also watched, and is used only while nobody else forwards it.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"

#include "lib-glue/labels.h"
#include "mpted/policy.h"
#include "mpted/restart.h"
#include "mpted/sid.h"

#define RETRY_SECONDS 2

void binding_init(struct binding *binding, struct policy *policy, struct event_loop *loop)
{
	*binding = (struct binding){ .policy = policy, .loop = loop };
}

static void remove_entry(struct binding *binding)
{
	if (binding->has_entry)
		glue_fib_delete_label(binding->label);
	binding->has_entry = false;
}

static void let_go(struct binding *binding)
{
	remove_entry(binding);
	if (binding->state == BINDING_CLAIMING || binding->state == BINDING_HELD)
		glue_label_release(binding->label);
	sid_release(&binding->watch, binding->policy);
	event_cancel(&binding->t_retry);
	binding->refusal[0] = '\0';
	binding->state = BINDING_WANTED;
	if (binding->allocated)
		binding->label = 0;
}

void binding_configure(struct binding *binding, mpls_label_t label, bool required)
{
	bool allocated = !label && required;

	if (allocated == binding->allocated && (allocated || label == binding->label))
		return;
	let_go(binding);
	binding->allocated = allocated;
	binding->label = label;
	if (!label && !required)
		binding->state = BINDING_NONE;
}

static void retry(struct event *event)
{
	struct binding *binding = EVENT_ARG(event);

	policy_mark_dirty(binding->policy);
}

static void refuse(struct binding *binding, const char *cause)
{
	snprintfrr(binding->refusal, sizeof(binding->refusal), "binding SID %u %s", binding->label,
		   cause);
	event_add_timer(binding->loop, retry, binding, RETRY_SECONDS, &binding->t_retry);
}

/* Neighbors still send to the label of the previous run, if zebra has kept it for us. */
static mpls_label_t allocate_label(const struct binding *binding)
{
	mpls_label_t label = restart_binding_sid(binding->policy->meter.key);
	enum glue_claim claim = glue_label_claim(label);

	if (claim == GLUE_CLAIM_PENDING)
		glue_label_release(label);
	return claim == GLUE_CLAIM_GRANTED ? label : glue_label_alloc();
}

static void request_label(struct binding *binding)
{
	if (binding->allocated) {
		mpls_label_t label = allocate_label(binding);

		if (label != MPLS_INVALID_LABEL) {
			binding->label = label;
			binding->state = BINDING_HELD;
		} else if (glue_labels_exhausted()) {
			strlcpy(binding->refusal, "zebra has no label left for the binding SID",
				sizeof(binding->refusal));
		}
		return;
	}

	switch (glue_label_claim(binding->label)) {
	case GLUE_CLAIM_GRANTED:
		binding->state = BINDING_HELD;
		break;
	case GLUE_CLAIM_PENDING:
		binding->state = BINDING_CLAIMING;
		break;
	case GLUE_CLAIM_REFUSED:
		refuse(binding, "was allocated to another junction");
		break;
	}
}

enum mpte_status binding_update(struct binding *binding)
{
	if (binding->state == BINDING_NONE)
		return MPTE_UP;
	if (binding->t_retry)
		return MPTE_DOWN;

	if (binding->state == BINDING_WANTED)
		request_label(binding);
	if (binding->label && !binding->watch)
		binding->watch = sid_acquire(binding->label, binding->policy);
	if (binding->state != BINDING_HELD || !binding->watch->known)
		return binding->refusal[0] ? MPTE_DOWN : MPTE_INSTALLING;

	if (binding->watch->owner != ZEBRA_LSP_NONE && binding->watch->owner != ZEBRA_LSP_MPTE) {
		refuse(binding, "collides with another entry; see \"show mpls table\"");
		return MPTE_DOWN;
	}
	binding->refusal[0] = '\0';
	return MPTE_UP;
}

void binding_forward(struct binding *binding, const struct hop_set *nexthops)
{
	struct glue_forwarding forwarding = hop_set_forwarding(nexthops);

	if (binding->state == BINDING_HELD && !binding->refusal[0] && forwarding.primary_count)
		binding->has_entry = glue_fib_set_label(binding->label, &forwarding);
	else
		remove_entry(binding);
}

/* The binding that holds the label, or has asked for it. */
static struct binding *holder_of(mpls_label_t label)
{
	const struct sid *sid = sid_find(label);
	struct policy **user;

	if (!sid)
		return NULL;
	darr_foreach_p (sid->users, user)
		if ((*user)->binding.label == label && (*user)->binding.state != BINDING_WANTED)
			return &(*user)->binding;
	return NULL;
}

void binding_label_claimed(void *arg, mpls_label_t label, bool granted)
{
	struct binding *binding = holder_of(label);

	if (!binding)
		return;
	binding->state = granted ? BINDING_HELD : BINDING_WANTED;
	if (!granted)
		refuse(binding,
		       "collides with an SRGB, an SRLB or another daemon's labels; see \"show debugging label-table\"");
	policy_mark_dirty(binding->policy);
}

void binding_label_failed(void *arg, mpls_label_t label, bool lasting)
{
	struct binding *binding = holder_of(label);

	if (!binding)
		return;
	refuse(binding, "was refused by the data plane; is net.mpls.platform_labels above it?");
	policy_mark_dirty(binding->policy);
}

void binding_label_lost(void *arg, mpls_label_t label)
{
	struct binding *binding = holder_of(label);

	if (!binding)
		return;
	let_go(binding);
	policy_mark_dirty(binding->policy);
}
