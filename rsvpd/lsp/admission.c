// SPDX-License-Identifier: GPL-2.0-or-later
/* Booking bandwidth, and choosing whom to preempt. */

#include <zebra.h>

#include "lib-glue/ted/ted.h"
#include "rsvpd/lsp/admission.h"
#include "rsvpd/lsp/flooding.h"
#include "rsvpd/lsp/notice.h"
#include "rsvpd/lsp/route.h"
#include "rsvpd/lsp/table.h"
#include "rsvpd/lsp/teardown.h"

DEFINE_MTYPE_STATIC(RSVPD, BOOKING, "RSVP bandwidth booking");

/* The most LSPs that are preempted to spare one. It bounds the work of choosing a victim, too. */
#define MAX_VICTIM_SET 16

struct lsp_booking {
	struct lsp_bookings_item item;
	struct lsp *lsp;
	struct rsvp_interface *interface;
	uint64_t bandwidth;
	uint8_t hold_priority;
	bool soft;   /* RFC 5712 6.1: within a priority, these are preempted last */
	bool shared; /* SE style */
};

static int booking_compare(const struct lsp_booking *a, const struct lsp_booking *b)
{
	return numcmp(a->hold_priority, b->hold_priority) ?: numcmp(a->soft, b->soft)
		       ?: numcmp(a->bandwidth, b->bandwidth)
		       ?: numcmp((uintptr_t)a->lsp, (uintptr_t)b->lsp);
}

DECLARE_RBTREE_UNIQ(lsp_bookings, struct lsp_booking, item, booking_compare);

static bool shares_with(const struct lsp_booking *booking, const struct lsp_booking *other)
{
	return other && other->lsp != booking->lsp && booking->shared && other->shared &&
	       booking->interface == other->interface;
}

/* What the booking adds at each priority: the SE senders of a session hold their largest, once. */
static void booking_weight(const struct lsp_booking *booking, uint64_t *weight)
{
	uint64_t siblings[RSVP_PRIORITIES] = {};
	uint64_t largest = 0;
	const struct lsp *sibling;

	if (booking->shared)
		frr_each (lsp_siblings_const, &booking->lsp->session->lsps, sibling) {
			const struct lsp_booking *other = sibling->booking;

			if (shares_with(booking, other))
				siblings[other->hold_priority] =
					MAX(siblings[other->hold_priority], other->bandwidth);
		}

	for (uint8_t priority = 0; priority < RSVP_PRIORITIES; priority++) {
		largest = MAX(largest, siblings[priority]);
		weight[priority] =
			priority >= booking->hold_priority && booking->bandwidth > largest
				? booking->bandwidth - largest
				: 0;
	}
}

static void account(struct lsp_booking *booking, bool add)
{
	struct rsvp_bandwidth *bandwidth = &booking->interface->bandwidth;
	uint64_t weight[RSVP_PRIORITIES];

	booking_weight(booking, weight);
	for (uint8_t priority = 0; priority < RSVP_PRIORITIES; priority++)
		bandwidth->held[priority] += add ? weight[priority] : -weight[priority];
	if (!booking->soft)
		bandwidth->hard[booking->hold_priority] +=
			add ? booking->bandwidth : -booking->bandwidth;
	if (add)
		lsp_bookings_add(&bandwidth->bookings, booking);
	else
		lsp_bookings_del(&bandwidth->bookings, booking);
	booking->lsp->booking = add ? booking : NULL;
}

static void booking_free(struct rsvp *rsvp, struct lsp_booking *booking)
{
	lsp_flood_if_due(rsvp, booking->interface);
	rsvp_interface_release(rsvp, booking->interface);
	XFREE(MTYPE_BOOKING, booking);
}

void lsp_unbook(struct rsvp *rsvp, struct lsp *lsp)
{
	struct lsp_booking *booking = lsp->booking;

	if (!booking)
		return;
	account(booking, false);
	booking_free(rsvp, booking);
}

static void preempt_hard(struct rsvp *rsvp, struct lsp *lsp)
{
	struct rsvp_error_spec error =
		lsp_link_error(rsvp, lsp, RSVP_ERR_POLICY, RSVP_POLICY_PREEMPTED);

	rsvp_count(rsvp, PREEMPTED);
	lsp_fail(rsvp, lsp, &error, NULL);
}

static void soft_preemption_over(struct rsvp *rsvp, struct rsvp_timer *timer)
{
	preempt_hard(rsvp, container_of(timer, struct lsp, timer));
}

static void preempt(struct rsvp *rsvp, const struct lsp_booking *victim)
{
	struct lsp *lsp = victim->lsp;
	struct rsvp_notification notification = {
		.kind = RSVP_NOTIFICATION_PREEMPTION,
		.interface = victim->interface->name,
		.session = lsp->session->key,
		.sender = lsp->sender,
		/* Its head end cannot be asked to move it while no previous hop is left. */
		.soft = victim->soft && lsp->up &&
			(lsp->role == LSP_INGRESS || lsp_has_live_phop(lsp)),
	};
	struct rsvp_error_spec error;

	rsvp->ops->notify(rsvp->ops_arg, &notification);
	if (!notification.soft) {
		preempt_hard(rsvp, lsp);
		return;
	}

	error = lsp_link_error(rsvp, lsp, RSVP_ERR_REROUTE, RSVP_REROUTE_SOFT_PREEMPTION);
	rsvp_count(rsvp, SOFT_PREEMPTED);
	lsp_record(rsvp, lsp, LSP_EVENT_SOFT_PREEMPTED);
	lsp_unbook(rsvp, lsp);
	lsp->soft_preempted = true;
	rsvp_timer_start(rsvp, &lsp->timer, soft_preemption_over, rsvp->config.soft_preemption_ms);
	lsp_report_error(rsvp, lsp, &error, NULL);
}

/* The bookings that may give way: of one priority, all hard or all soft. */
struct candidates {
	struct lsp_bookings_head *bookings;
	uint8_t priority;
	bool soft;
	const struct lsp_session *spared;
};

/* It sorts just before the candidates of this bandwidth. */
static struct lsp_booking mark(const struct candidates *among, uint64_t bandwidth)
{
	return (struct lsp_booking){ .hold_priority = among->priority,
				     .soft = among->soft,
				     .bandwidth = bandwidth };
}

static bool in_class(const struct candidates *among, const struct lsp_booking *booking)
{
	return booking && booking->hold_priority == among->priority && booking->soft == among->soft;
}

static struct lsp_booking *smallest_from(const struct candidates *among,
					 const struct lsp_booking *bound)
{
	struct lsp_booking *booking = lsp_bookings_find_gteq(among->bookings, bound);

	while (in_class(among, booking) && booking->lsp->session == among->spared)
		booking = lsp_bookings_next(among->bookings, booking);
	return in_class(among, booking) ? booking : NULL;
}

static struct lsp_booking *largest_below(const struct candidates *among,
					 const struct lsp_booking *bound)
{
	struct lsp_booking *booking = lsp_bookings_find_lt(among->bookings, bound);

	while (in_class(among, booking) && booking->lsp->session == among->spared)
		booking = lsp_bookings_prev(among->bookings, booking);
	return in_class(among, booking) ? booking : NULL;
}

/*
 * Whether a set that starts with `taken` frees `need` and holds less than `limit`. It grows by the
 * largest booking that is not yet enough, and at each size is tried with the smallest that is.
 */
static bool set_holds_less(const struct candidates *among, const struct lsp_booking *taken,
			   uint64_t need, uint64_t limit)
{
	uint64_t freed = 0;

	for (int size = 2; taken && size <= MAX_VICTIM_SET; size++) {
		const struct lsp_booking *last;
		struct lsp_booking rest;

		freed += taken->bandwidth;
		rest = mark(among, need - freed);
		last = smallest_from(among, &rest);
		if (last && booking_compare(last, taken) < 0 && last->bandwidth < limit - freed)
			return true;
		taken = largest_below(among, booking_compare(&rest, taken) < 0 ? &rest : taken);
	}
	return false;
}

/* The smallest booking that frees `need` by itself, unless smaller ones do with less: their largest. */
static struct lsp_booking *victim_among(const struct candidates *among, uint64_t need)
{
	const struct lsp_booking enough = mark(among, need);
	struct lsp_booking *single = smallest_from(among, &enough);
	struct lsp_booking *smaller = largest_below(among, &enough);

	return !single || set_holds_less(among, smaller, need, single->bandwidth) ? smaller
										  : single;
}

static uint64_t hard_preemptable(const struct rsvp_interface *interface, uint8_t priority,
				 const struct lsp_session *spared)
{
	uint64_t sum = interface->bandwidth.hard[priority];
	const struct lsp *lsp;

	if (!spared)
		return sum;
	frr_each (lsp_siblings_const, &spared->lsps, lsp) {
		const struct lsp_booking *booking = lsp->booking;

		if (booking && booking->interface == interface &&
		    booking->hold_priority == priority && !booking->soft)
			sum -= booking->bandwidth;
	}
	return sum;
}

/* Soft bookings give only what all the hard ones cannot. They go first, and may then spare those. */
static struct lsp_booking *victim_at(struct rsvp_interface *interface, uint8_t priority,
				     uint64_t need, const struct lsp_session *spared)
{
	struct lsp_bookings_head *bookings = &interface->bandwidth.bookings;
	const struct candidates hard = { bookings, priority, false, spared };
	const struct candidates soft = { bookings, priority, true, spared };
	uint64_t covered = hard_preemptable(interface, priority, spared);
	struct lsp_booking *victim = covered < need ? victim_among(&soft, need - covered) : NULL;

	return victim ?: victim_among(&hard, need);
}

/*
 * Starts at the best priority that has to give way at all, and takes from it only what all the worse
 * ones cannot cover. Its victims may then spare those.
 */
static struct lsp_booking *choose_victim(struct rsvp_interface *interface, uint8_t first_priority,
					 const struct lsp_session *spared)
{
	uint64_t reservable = rsvp_interface_reservable(interface);

	for (uint8_t priority = first_priority; priority < RSVP_PRIORITIES; priority++) {
		uint64_t held = interface->bandwidth.held[priority];
		struct lsp_booking *victim;

		if (held <= reservable)
			continue;
		victim = victim_at(interface, priority, held - reservable, spared);
		if (victim)
			return victim;
	}
	return NULL;
}

static bool fits(const struct lsp_booking *booking, uint8_t setup_priority)
{
	uint8_t priority = MAX(setup_priority, booking->hold_priority);
	uint64_t weight[RSVP_PRIORITIES];

	booking_weight(booking, weight);
	return weight[priority] <= rsvp_interface_unreserved(booking->interface, priority);
}

static bool refuse_bandwidth(struct rsvp *rsvp, const struct lsp_booking *booking,
			     uint8_t setup_priority, struct lsp_refusal *refusal)
{
	char needed[TED_TEXT_SIZE], left[TED_TEXT_SIZE];
	uint64_t unreserved = rsvp_interface_unreserved(booking->interface, setup_priority);

	rsvp_count(rsvp, ADMISSION_FAILED);
	/* The head end must have been misled by old figures. */
	lsp_flood(rsvp, booking->interface);
	return lsp_refuse(refusal, RSVP_ERR_ADMISSION, RSVP_ADMISSION_BANDWIDTH,
			  "needs %s; %s has %s left at priority %u",
			  ted_bandwidth_text(booking->bandwidth, needed), booking->interface->name,
			  ted_bandwidth_text(unreserved, left), setup_priority);
}

bool lsp_admit(struct rsvp *rsvp, struct lsp *lsp, const struct path_contents *path,
	       struct rsvp_interface *interface, struct lsp_refusal *refusal)
{
	const struct rsvp_session_attribute *attribute = &path->attribute;
	struct lsp_booking *old = lsp->booking, *victim;
	struct lsp_booking wanted = {
		.lsp = lsp,
		.interface = interface,
		.bandwidth = rsvp_rate_to_bps(path->tspec.rate),
		.hold_priority = attribute->hold_priority,
		.soft = attribute->flags & RSVP_ATTR_SOFT_PREEMPTION,
		.shared = attribute->flags & RSVP_ATTR_SE_STYLE,
	};

	if (!wanted.bandwidth || lsp->soft_preempted) {
		lsp_unbook(rsvp, lsp);
		return true;
	}

	if (old)
		account(old, false);
	if (!fits(&wanted, attribute->setup_priority)) {
		if (old)
			account(old, true);
		return refuse_bandwidth(rsvp, &wanted, attribute->setup_priority, refusal);
	}
	rsvp_interface_hold(interface);
	account(memcpy(XMALLOC(MTYPE_BOOKING, sizeof(wanted)), &wanted, sizeof(wanted)), true);
	if (old)
		booking_free(rsvp, old);

	while ((victim = choose_victim(interface, attribute->setup_priority + 1, lsp->session)))
		preempt(rsvp, victim);
	lsp_flood_if_due(rsvp, interface);
	return true;
}

static void enforce_step(struct rsvp *rsvp, struct rsvp_job *job)
{
	struct rsvp_interface *interface =
		container_of(job, struct rsvp_interface, bandwidth.enforcement);
	const struct lsp_booking *victim;

	/* A link that is down has no speed, and its repaired LSPs keep their place on it. */
	if (!rsvp_interface_usable(interface))
		return;
	victim = choose_victim(interface, 0, NULL);
	if (!victim)
		return;
	rsvp_job_start(rsvp, job, enforce_step);
	preempt(rsvp, victim);
}

void lsp_admission_interface_changed(struct rsvp *rsvp, struct rsvp_interface *interface)
{
	lsp_flood(rsvp, interface);
	rsvp_job_start(rsvp, &interface->bandwidth.enforcement, enforce_step);
}
