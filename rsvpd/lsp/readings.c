// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A reading cuts the entries of an RRO into runs, one for each router. Each run also takes its share
 * of the explicit route. A position is the next entry and the next hop of that route; one pass over
 * the positions finds which lead to the end, and a second collects what the readings through them say.
 */

#include <zebra.h>

#include "rsvpd/lsp/readings.h"

#define LONGEST_RUN 5	      /* two node IDs, one in each family, and MOST_LINK_ADDRESSES */
#define MOST_LINK_ADDRESSES 3 /* in, out, and a node ID that lacks its flag (RFC 4561 3) */
#define ERO_WINDOW 8
#define NO_HOP UINT8_MAX
#define UNWEIGHED UINT8_MAX
#define IMPOSSIBLE (UINT8_MAX - 1)
#define ODDITY_OF_NO_LABEL 4

/* Evidence that contradicts itself is given up, step by step. */
enum strictness {
	ALL_EVIDENCE,
	WITHOUT_ERO, /* and a router may have left out its label */
	RRO_ALONE,
};

struct clue {
	struct ipaddr router; /* from the TE database, or IPADDR_NONE */
	uint8_t hop;	      /* of the explicit route that names it, or NO_HOP */
	uint8_t habit;	      /* enum recorded_habit */
	bool tied;	      /* it has the same router as the entry before */
};

struct ero_hop {
	struct ipaddr addr;
	struct rsvp_bytes from; /* the route from it on */
	bool recorded;
	bool is_way_in;	    /* an address on a link, and on none that the next hop can be on */
	bool proves_router; /* a router with no label may be taken to stand for it */
};

struct puzzle {
	const struct recorded_route *route;
	struct readings *readings;
	enum strictness strictness;
	struct clue clues[READINGS_WINDOW];

	bool labeled;
	bool first_recorded;	    /* the nearest router is sure to have recorded itself */
	size_t first_label_at;	    /* the entry with its label, or SIZE_MAX */
	struct ipaddr first_router; /* from the TE database */

	size_t hop_count;
	struct ero_hop hops[ERO_WINDOW];
	struct rsvp_bytes ero_rest;

	/* How odd the likeliest reading is from a position to the end. */
	uint8_t oddity[READINGS_WINDOW + 1][ERO_WINDOW + 1];
};

struct position {
	size_t entry;
	size_t hop; /* 0 only before the nearest router */
};

struct run {
	struct position next;
	mpls_label_t label; /* or MPLS_INVALID_LABEL */
	unsigned int oddity;
};

bool rro_entry_next(struct rsvp_bytes *rest, struct rro_entry *entry)
{
	struct rsvp_subobject sub;
	struct rsvp_bytes ahead;

	do {
		if (!rsvp_rro_next(rest, &entry->address))
			return false;
	} while (!rsvp_subobject_has_address(&entry->address));
	entry->labeled = entry->global = false;
	entry->end = entry->address.raw.data + entry->address.raw.len;

	ahead = *rest;
	while (rsvp_rro_next(&ahead, &sub) && !rsvp_subobject_has_address(&sub)) {
		if (sub.kind == RSVP_SUB_LABEL && !entry->labeled) {
			entry->labeled = true;
			entry->global = sub.flags & RSVP_RRO_GLOBAL_LABEL;
			entry->label = sub.label;
		}
		entry->end = sub.raw.data + sub.raw.len;
		*rest = ahead;
	}
	return true;
}

/* Gathering the evidence. */

static struct ipaddr router_of(const struct recorded_route *route, const struct ipaddr *addr)
{
	struct ipaddr router;

	return addr && route->node_of && route->node_of(route->rsvp, addr, &router)
		       ? router
		       : (struct ipaddr){};
}

static bool known_same(const struct ipaddr *a, const struct ipaddr *b)
{
	return a && b && !IS_IPADDR_NONE(a) && ipaddr_is_same(a, b);
}

/* A router has one ID in each family. */
static bool known_different(const struct ipaddr *a, const struct ipaddr *b)
{
	return a && b && !IS_IPADDR_NONE(a) && a->ipa_type == b->ipa_type && !ipaddr_is_same(a, b);
}

static bool entry_is(const struct puzzle *puzzle, size_t i, const struct ipaddr *addr,
		     const struct ipaddr *router)
{
	return known_same(&puzzle->readings->entries[i].address.addr, addr) ||
	       known_same(&puzzle->clues[i].router, router);
}

static void tie(struct puzzle *puzzle, size_t first, size_t last)
{
	for (size_t i = first + 1; i <= last; i++)
		puzzle->clues[i].tied = true;
}

static void gather_entry_clues(struct puzzle *puzzle)
{
	const struct recorded_route *route = puzzle->route;
	const struct readings *readings = puzzle->readings;

	for (size_t i = 0; i < readings->count; i++) {
		const struct rro_entry *entry = &readings->entries[i];
		struct clue *clue = &puzzle->clues[i];

		*clue = (struct clue){ .router = router_of(route, &entry->address.addr),
				       .hop = NO_HOP };
		if (route->habit_of && !entry->labeled && (entry->address.flags & RSVP_RRO_NODE_ID))
			clue->habit = route->habit_of(route->rsvp, &entry->address.addr);
		for (size_t before = i - MIN(i, (size_t)LONGEST_RUN - 1); before < i; before++)
			if (entry_is(puzzle, before, &entry->address.addr, &clue->router))
				tie(puzzle, before, i);
		puzzle->labeled |= route->labeled && entry->labeled;
	}
}

static void gather_end_clues(struct puzzle *puzzle)
{
	const struct recorded_route *route = puzzle->route;
	const struct readings *readings = puzzle->readings;
	size_t first_labeled = 0;

	puzzle->first_router = router_of(route, route->first_addr);
	for (size_t i = 0; i < readings->count; i++) {
		if (entry_is(puzzle, i, route->first_addr, &puzzle->first_router) ||
		    entry_is(puzzle, i, route->first_node_id, route->first_node_id)) {
			puzzle->first_recorded = true;
			tie(puzzle, 0, i);
		}
		if (!readings->more && entry_is(puzzle, i, route->last_addr, route->last_addr))
			tie(puzzle, i, readings->count - 1);
	}

	while (first_labeled < readings->count && !readings->entries[first_labeled].labeled)
		first_labeled++;
	if (route->has_first_label && first_labeled < readings->count &&
	    readings->entries[first_labeled].label == route->first_label)
		puzzle->first_label_at = first_labeled;
}

/* Cisco IOS lists both ends of each link. No mask is known, so the usual largest is taken. */
static bool may_share_link(const struct ipaddr *a, const struct ipaddr *b)
{
	return a->ipa_type == b->ipa_type &&
	       !memcmp(a->ip.addrbytes, b->ip.addrbytes, IS_IPADDR_V4(a) ? 3 : 8);
}

static void gather_ero_clues(struct puzzle *puzzle)
{
	const struct recorded_route *route = puzzle->route;
	const struct readings *readings = puzzle->readings;
	struct rsvp_bytes rest = route->ero;
	bool is_node_id[ERO_WINDOW] = {};
	struct rsvp_subobject sub;

	puzzle->ero_rest = rest;
	while (puzzle->hop_count < ERO_WINDOW && rsvp_ero_next(&rest, &sub) && !sub.loose &&
	       rsvp_subobject_is_host(&sub)) {
		struct ero_hop *hop = &puzzle->hops[puzzle->hop_count];

		*hop = (struct ero_hop){ .addr = sub.addr, .from = puzzle->ero_rest };
		for (size_t i = 0; i < readings->count; i++)
			if (ipaddr_is_same(&readings->entries[i].address.addr, &sub.addr)) {
				puzzle->clues[i].hop = puzzle->hop_count;
				hop->recorded = true;
				is_node_id[puzzle->hop_count] |=
					rro_entry_is_node_id(&readings->entries[i]);
			}
		puzzle->hop_count++;
		puzzle->ero_rest = rest;
	}

	for (size_t i = 0; i < puzzle->hop_count; i++) {
		struct ero_hop *hop = &puzzle->hops[i];
		const struct ero_hop *next = i + 1 < puzzle->hop_count ? hop + 1 : NULL;
		bool may_be_way_out = next ? may_share_link(&hop->addr, &next->addr) : rest.len;

		hop->is_way_in = !is_node_id[i] && !may_be_way_out &&
				 !known_same(&hop->addr, route->last_addr);
	}
	for (size_t i = 0; i + 1 < puzzle->hop_count; i++) {
		struct ero_hop *hop = &puzzle->hops[i], *next = hop + 1;

		hop->proves_router = (is_node_id[i] || hop->is_way_in) && next->recorded &&
				     (is_node_id[i + 1] || next->is_way_in) &&
				     !known_same(&next->addr, route->last_addr);
	}
}

/* Judging one run. */

static bool is_one_router(const struct puzzle *puzzle, size_t start, size_t end)
{
	const struct rro_entry *entries = puzzle->readings->entries;
	size_t link_addresses = 0;

	for (size_t i = start; i < end; i++) {
		const struct rro_entry *entry = &entries[i];

		link_addresses += !(entry->address.flags & RSVP_RRO_NODE_ID);
		for (size_t other = start; other < i; other++) {
			if (puzzle->labeled && entry->labeled && entries[other].labeled &&
			    entry->label != entries[other].label)
				return false;
			if (rro_entry_is_node_id(entry) && rro_entry_is_node_id(&entries[other]) &&
			    known_different(&entry->address.addr, &entries[other].address.addr))
				return false;
			if (known_different(&puzzle->clues[i].router, &puzzle->clues[other].router))
				return false;
		}
	}
	return link_addresses <= MOST_LINK_ADDRESSES;
}

static bool is_nearest_router(const struct puzzle *puzzle, size_t end, mpls_label_t label)
{
	const struct recorded_route *route = puzzle->route;

	if (puzzle->first_label_at != SIZE_MAX
		    ? end <= puzzle->first_label_at
		    : route->has_first_label && label != MPLS_INVALID_LABEL)
		return false;
	for (size_t i = 0; i < end; i++) {
		const struct rro_entry *entry = &puzzle->readings->entries[i];

		if (known_different(&puzzle->clues[i].router, &puzzle->first_router) ||
		    (rro_entry_is_node_id(entry) &&
		     known_different(route->first_node_id, &entry->address.addr)))
			return false;
	}
	return true;
}

static bool keeps_habits(const struct puzzle *puzzle, size_t start, size_t end)
{
	const struct rro_entry *entries = puzzle->readings->entries;
	size_t first_labeled = start;

	while (first_labeled < end && !entries[first_labeled].labeled)
		first_labeled++;
	for (size_t i = start; i < end; i++) {
		enum recorded_habit habit =
			i < first_labeled ? RECORDED_ID_BEFORE_LABEL : RECORDED_ID_AFTER_LABEL;

		if (puzzle->clues[i].habit &&
		    (first_labeled == end || puzzle->clues[i].habit != habit))
			return false;
	}
	return true;
}

static bool follows_repair(const struct puzzle *puzzle, size_t start)
{
	for (size_t i = 0; i < start; i++)
		if (puzzle->readings->entries[i].address.flags & RSVP_RRO_PROTECTION_IN_USE)
			return true;
	return false;
}

/*
 * A strict route names each of its routers, in order, once or more (RFC 3209 4.3.3). A run takes the
 * hops up to the last that it records, or else one that no run records, and the tail takes the rest.
 * NO_HOP if it can take none.
 */
static size_t last_hop_taken(const struct puzzle *puzzle, struct position from, size_t end,
			     bool is_tail)
{
	size_t first = NO_HOP, last = 0, ways_in = 0;

	for (size_t i = from.entry; i < end; i++)
		if (puzzle->clues[i].hop != NO_HOP) {
			first = MIN(first, puzzle->clues[i].hop);
			last = MAX(last, puzzle->clues[i].hop);
		}
	if (first == NO_HOP) {
		if (from.hop >= puzzle->hop_count)
			return from.hop;
		if (puzzle->hops[from.hop].recorded)
			return NO_HOP;
		first = last = from.hop;
	}
	if (first < from.hop)
		return NO_HOP;
	if (is_tail)
		last = puzzle->hop_count - 1;
	/* Each router has one way in, and only a repair leaves a router out. */
	if (follows_repair(puzzle, from.entry))
		return last;
	for (size_t hop = from.hop; hop <= last; hop++)
		ways_in += puzzle->hops[hop].is_way_in;
	/* The router before has recorded none of its hops, and has yet to take its way in. */
	if (from.hop && !puzzle->hops[from.hop - 1].recorded &&
	    !puzzle->hops[from.hop - 1].is_way_in)
		return last;
	return ways_in > 1 ? NO_HOP : last;
}

/* Only to choose among readings. The usual record is an address and a node ID, label last. */
static unsigned int oddity_of(const struct puzzle *puzzle, size_t start, size_t end)
{
	const struct rro_entry *entries = puzzle->readings->entries;
	size_t node_ids = 0, link_addresses;
	unsigned int oddity;

	for (size_t i = start; i < end; i++)
		node_ids += !!(entries[i].address.flags & RSVP_RRO_NODE_ID);
	link_addresses = end - start - node_ids;
	oddity = node_ids && link_addresses ? 0 : 2;
	if (link_addresses > 1)
		oddity += (link_addresses - 1) * (node_ids ? 1 : 3);
	if (puzzle->labeled && !entries[end - 1].labeled && rro_entry_is_node_id(&entries[end - 1]))
		oddity++;
	for (size_t i = start; end == puzzle->readings->count && i < end; i++)
		if (!puzzle->readings->more && rro_entry_is_node_id(&entries[i]) &&
		    known_different(puzzle->route->last_addr, &entries[i].address.addr))
			oddity += 2;
	if (puzzle->labeled && link_addresses > 1 && !entries[start].labeled &&
	    !rro_entry_is_node_id(&entries[start]) && puzzle->clues[start].hop == NO_HOP)
		oddity += 2;
	return oddity;
}

static bool make_run(const struct puzzle *puzzle, struct position from, size_t end, struct run *run)
{
	const struct readings *readings = puzzle->readings;
	bool first = from.hop == 0, cut_short = readings->more && end == readings->count;
	size_t hop = from.hop;

	if ((end < readings->count && puzzle->clues[end].tied) ||
	    !is_one_router(puzzle, from.entry, end))
		return false;
	run->label = MPLS_INVALID_LABEL;
	for (size_t i = from.entry; puzzle->labeled && i < end; i++)
		if (readings->entries[i].labeled)
			run->label = readings->entries[i].label;
	if (first && puzzle->strictness != RRO_ALONE && !is_nearest_router(puzzle, end, run->label))
		return false;

	if (puzzle->strictness == ALL_EVIDENCE) {
		hop = last_hop_taken(puzzle, from, end,
				     run->label < MPLS_LABEL_UNRESERVED_MIN &&
					     end == readings->count);
		if (hop == NO_HOP || (!cut_short && !keeps_habits(puzzle, from.entry, end)))
			return false;
		/* RFC 4090 6.4.1: all routers record their labels. Believe otherwise only on proof. */
		if (puzzle->labeled && run->label == MPLS_INVALID_LABEL && !first && !cut_short &&
		    !(hop < puzzle->hop_count && puzzle->hops[hop].proves_router))
			return false;
	}
	run->next = (struct position){ end, MAX(MIN(hop + 1, puzzle->hop_count), (size_t)1) };
	run->oddity = oddity_of(puzzle, from.entry, end);
	if (puzzle->labeled && run->label == MPLS_INVALID_LABEL && !cut_short)
		run->oddity += ODDITY_OF_NO_LABEL;
	if (first && puzzle->route->has_first_label)
		run->label = puzzle->route->first_label;
	return true;
}

/* The two passes. */

static size_t furthest_end(const struct puzzle *puzzle, struct position from)
{
	return MIN(from.entry + LONGEST_RUN, puzzle->readings->count);
}

/* NOLINTNEXTLINE(misc-no-recursion): no deeper than READINGS_WINDOW. */
static unsigned int weigh(struct puzzle *puzzle, struct position from, struct run *likeliest)
{
	unsigned int least = IMPOSSIBLE;
	struct run run;

	if (from.entry == puzzle->readings->count)
		return 0;
	if (puzzle->oddity[from.entry][from.hop] != UNWEIGHED && !likeliest)
		return puzzle->oddity[from.entry][from.hop];
	for (size_t end = from.entry + 1; end <= furthest_end(puzzle, from); end++) {
		unsigned int oddity;

		if (!make_run(puzzle, from, end, &run))
			continue;
		oddity = run.oddity + weigh(puzzle, run.next, NULL);
		if (oddity >= IMPOSSIBLE || oddity > least)
			continue;
		least = oddity;
		if (likeliest)
			*likeliest = run;
	}
	puzzle->oddity[from.entry][from.hop] = least;
	return least;
}

static void note_run(struct readings *readings, size_t start, const struct run *run,
		     unsigned int places)
{
	for (size_t i = start; i < run->next.entry; i++) {
		struct rro_verdict *verdict = &readings->verdicts[i];

		verdict->label_varies |= verdict->places && verdict->label != run->label;
		verdict->label = run->label;
		verdict->places |= places;
		verdict->before_last |= run->next.entry < readings->count || readings->more;
	}
}

static const struct position START = { 0, 0 };
/* RFC 3209 4.4.3 leaves it to a router's policy whether it records itself at all. */
static const struct position START_AT_SECOND = { 0, 1 };

static void collect(struct puzzle *puzzle, bool may_start_at_second)
{
	uint8_t places[READINGS_WINDOW + 1][ERO_WINDOW + 1] = {};
	struct readings *readings = puzzle->readings;
	struct position from;
	struct run run;

	places[START.entry][START.hop] = RECORDED_FIRST;
	places[START_AT_SECOND.entry][START_AT_SECOND.hop] =
		may_start_at_second ? RECORDED_SECOND : 0;
	for (from.entry = 0; from.entry < readings->count; from.entry++)
		for (from.hop = 0; from.hop <= MAX(puzzle->hop_count, (size_t)1); from.hop++) {
			unsigned int here = places[from.entry][from.hop];

			for (size_t end = from.entry + 1; here && end <= furthest_end(puzzle, from);
			     end++) {
				if (!make_run(puzzle, from, end, &run) ||
				    weigh(puzzle, run.next, NULL) == IMPOSSIBLE)
					continue;
				note_run(readings, from.entry, &run, here);
				places[end][run.next.hop] |=
					(here & RECORDED_FIRST ? RECORDED_SECOND : 0) |
					(here & ~RECORDED_FIRST ? RECORDED_FURTHER : 0);
			}
		}
}

static bool solve(struct puzzle *puzzle)
{
	struct readings *readings = puzzle->readings;
	bool may_start_at_second = puzzle->strictness != RRO_ALONE && puzzle->labeled &&
				   puzzle->route->has_first_label && !puzzle->first_recorded &&
				   puzzle->first_label_at == SIZE_MAX;
	struct run first, run;

	memset(puzzle->oddity, UNWEIGHED, sizeof(puzzle->oddity));
	if (may_start_at_second && weigh(puzzle, START_AT_SECOND, NULL) == IMPOSSIBLE)
		may_start_at_second = false;
	if (weigh(puzzle, START, &first) == IMPOSSIBLE) {
		if (!may_start_at_second)
			return false;
		first.next = START_AT_SECOND;
	}
	run = first;
	for (size_t i = 0; i < array_size(readings->ends); i++) {
		readings->ends[i] = run.next.entry;
		weigh(puzzle, run.next, &run);
	}
	if (puzzle->strictness == ALL_EVIDENCE)
		readings->ero_beyond = first.next.hop < puzzle->hop_count
					       ? puzzle->hops[first.next.hop].from
					       : puzzle->ero_rest;
	collect(puzzle, may_start_at_second);
	return true;
}

void readings_find(const struct recorded_route *route, struct readings *readings)
{
	struct rsvp_bytes rest = route->rro;
	struct puzzle puzzle;

	readings->count = 0;
	memset(readings->ends, 0, sizeof(readings->ends));
	readings->ero_beyond = RSVP_BYTES(NULL, 0);
	while (readings->count < READINGS_WINDOW &&
	       rro_entry_next(&rest, &readings->entries[readings->count]))
		readings->verdicts[readings->count++] = (struct rro_verdict){};
	readings->more = rest.len;
	if (!readings->count)
		return;

	puzzle.route = route;
	puzzle.readings = readings;
	puzzle.labeled = puzzle.first_recorded = false;
	puzzle.first_label_at = SIZE_MAX;
	puzzle.hop_count = 0;
	gather_entry_clues(&puzzle);
	gather_end_clues(&puzzle);
	gather_ero_clues(&puzzle);

	for (puzzle.strictness = ALL_EVIDENCE; !solve(&puzzle); puzzle.strictness++) {
		puzzle.hop_count = 0;
		for (size_t i = 0; puzzle.strictness == WITHOUT_ERO && i < readings->count; i++)
			puzzle.clues[i] = (struct clue){};
	}
}
