// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading RROs in which each router has a form of its own (lsp/recorded.h). */
#include <zebra.h>

#include "tests/sim/fixtures.h"

#define ROUTERS 3 /* C, D and E, as seen from B */

enum ero_style {
	ERO_NONE,
	ERO_OF_ADDRESSES,
	ERO_OF_NODE_IDS,
	ERO_OF_CISCO_IOS, /* both ends of each link, and then the tail's node ID */
	ERO_STYLES
};

struct mix {
	enum rsvp_family family;
	const char *forms[ROUTERS];
	bool same_labels;
	enum ero_style ero;
	bool ted;
	bool habits; /* a bypass to each router shows how it writes itself */
};

static struct mix mix;

/* Router r is host r + 1. It comes in on link r, and leaves on link r + 1. */
static struct ipaddr address_of(size_t router, char letter)
{
	uint8_t network = letter == 'n' ? UINT8_MAX : router + (letter == 'o'), host = router + 1;

	if (mix.family == RSVP_IPV4)
		return (struct ipaddr){ .ipa_type = IPADDR_V4,
					.ip.addrbytes = { 10, 0, network, host } };
	return (struct ipaddr){ .ipa_type = IPADDR_V6,
				.ip.addrbytes = { 0x20, 0x01, 0x0d, 0xb8, 0,
						  network, [15] = host } };
}

static size_t owner_of(const struct ipaddr *addr)
{
	return addr->ip.addrbytes[IPADDRSZ(addr) - 1] - 1;
}

static mpls_label_t label_of(size_t router)
{
	if (router == ROUTERS - 1)
		return MPLS_LABEL_IMPLICIT_NULL;
	return mix.same_labels ? 100 : 100 + router;
}

static void append_record(struct rsvp_buf *rro, size_t router, bool is_tail, mpls_label_t label)
{
	const char *form = mix.forms[router % ROUTERS];

	for (const char *letter = form; *letter; letter++) {
		struct ipaddr addr = address_of(router, *letter);

		if (*letter == 'l')
			rsvp_rro_append_label(rro, label);
		else if (*letter != 'o' || !is_tail)
			rsvp_rro_append_address(rro, &addr, *letter == 'n' ? RSVP_RRO_NODE_ID : 0);
		else if (letter == form && letter[1] == 'l')
			letter++;
	}
}

static void append_hop(struct rsvp_buf *ero, size_t router, char letter)
{
	struct ipaddr addr = address_of(router, letter);

	rsvp_ero_append_address(ero, &addr, false);
}

static bool ted_node_of(struct rsvp *rsvp, const struct ipaddr *addr, struct ipaddr *node_id)
{
	*node_id = address_of(owner_of(addr), 'n');
	return mix.ted;
}

static enum recorded_habit habit_of(struct rsvp *rsvp, const struct ipaddr *node_id)
{
	uint8_t bytes[256];
	struct rsvp_buf rro = RSVP_BUF(bytes);

	append_record(&rro, owner_of(node_id), true, MPLS_LABEL_IMPLICIT_NULL);
	return mix.habits ? recorded_tail_habit(rsvp_buf_bytes(&rro), node_id)
			  : RECORDED_HABIT_UNKNOWN;
}

static void read_mix(struct recorded_hop hops[2])
{
	static uint8_t rro_bytes[512], ero_bytes[512];
	struct rsvp_buf rro = RSVP_BUF(rro_bytes), ero = RSVP_BUF(ero_bytes);
	struct ipaddr next_hop = address_of(0, 'a'), tail = address_of(ROUTERS - 1, 'n');

	for (size_t router = 0; router < ROUTERS; router++) {
		bool is_tail = router == ROUTERS - 1;

		append_record(&rro, router, is_tail, label_of(router));
		if (mix.ero != ERO_NONE)
			append_hop(&ero, router, mix.ero == ERO_OF_NODE_IDS ? 'n' : 'a');
		if (mix.ero == ERO_OF_CISCO_IOS)
			append_hop(&ero, router, is_tail ? 'n' : 'o');
	}
	recorded_nearest(&(struct recorded_route){ .rro = rsvp_buf_bytes(&rro),
						   .ero = rsvp_buf_bytes(&ero),
						   .first_addr = &next_hop,
						   .has_first_label = true,
						   .first_label = label_of(0),
						   .last_addr = &tail,
						   .labeled = true,
						   .node_of = ted_node_of,
						   .habit_of = habit_of },
			 hops);
}

static void fail_mix(struct sim *sim, const char *what)
{
	sim_fail(sim, "%s: \"%s\", \"%s\", \"%s\"; ERO style %d%s%s%s", what, mix.forms[0],
		 mix.forms[1], mix.forms[2], mix.ero, mix.same_labels ? ", same labels" : "",
		 mix.ted ? ", TED" : "", mix.habits ? ", habits" : "");
}

static void check_pairing(struct sim *sim, const struct ipaddr *addr, mpls_label_t label,
			  size_t nearest_allowed)
{
	if (!IS_IPADDR_NONE(addr) &&
	    (label_of(owner_of(addr)) != label || owner_of(addr) < nearest_allowed))
		fail_mix(sim, "a router has the label of another");
}

/* Returns whether it has found D. */
static bool check_mix(struct sim *sim)
{
	struct recorded_hop hops[2];

	read_mix(hops);
	check_pairing(sim, &hops[0].addr, label_of(0), 0);
	check_pairing(sim, &hops[0].node_id, label_of(0), 0);
	if (!hops[1].has_label)
		return false;
	check_pairing(sim, &hops[1].addr, hops[1].label, 1);
	check_pairing(sim, &hops[1].node_id, hops[1].label, 1);
	return owner_of(&hops[1].addr) == 1 &&
	       (mix.ted || !strchr(mix.forms[1], 'n') || !IS_IPADDR_NONE(&hops[1].node_id));
}

/* A tail has no way out, so in a bypass these have the label right after the node ID. */
static bool hides_its_habit(const char *form)
{
	return strstr(form, "nol") && strstr(form, "nol") < strchr(form, 'l');
}

static void each_mix_of(struct sim *sim, const char *const *forms, size_t count, bool must_find_d)
{
	mix.family = sim->family;
	for (size_t number = 0; number < count * count * count; number++) {
		mix.forms[0] = forms[number % count];
		mix.forms[1] = forms[number / count % count];
		mix.forms[2] = forms[number / count / count];
		if (!check_mix(sim) && must_find_d && (mix.ted || !hides_its_habit(mix.forms[1])))
			fail_mix(sim, "node protection is lost");
	}
}

static void each_mix(struct sim *sim, bool must_find_d)
{
	each_mix_of(sim, sim_rro_forms, sim_rro_form_count, must_find_d);
}

SIM_TEST(no_mix_of_forms_pairs_a_router_with_the_label_of_another)
{
	for (int same = 0; same < 2; same++)
		for (enum ero_style ero = 0; ero < ERO_STYLES; ero++) {
			mix = (struct mix){ .ero = ero, .same_labels = same };
			each_mix(sim, false);
		}
}

SIM_TEST(te_database_shows_the_next_next_hop_in_every_mix)
{
	mix = (struct mix){ .ted = true, .same_labels = true };
	each_mix(sim, true);
}

SIM_TEST(bypasses_show_the_next_next_hop_in_every_mix_without_a_te_database)
{
	for (enum ero_style ero = 0; ero < ERO_STYLES; ero++) {
		mix = (struct mix){ .ero = ero, .habits = true };
		each_mix(sim, true);
	}
}

SIM_TEST(explicit_route_tells_routers_apart_that_have_given_the_same_label)
{
	static const char *const forms[] = { "al", "nl", "nal", "alnl", "anl", "alnlo" };

	mix = (struct mix){ .ero = ERO_OF_ADDRESSES, .habits = true, .same_labels = true };
	each_mix_of(sim, forms, array_size(forms), true);
}

SIM_TEST(node_id_that_may_be_either_routers_is_not_used)
{
	struct recorded_hop hops[2];

	mix = (struct mix){ sim->family, { "al", "nal", "nal" }, .ero = ERO_OF_ADDRESSES };
	read_mix(hops);
	assert_true(IS_IPADDR_NONE(&hops[0].node_id));
	assert_true(IS_IPADDR_NONE(&hops[1].node_id));
	assert_int_equal(owner_of(&hops[1].addr), 1);
	assert_int_equal(hops[1].label, label_of(1));
}

SIM_TEST(router_that_records_no_label_or_nothing_gets_no_other_routers)
{
	static const char *const silent[] = { "", "a", "n", "an", "na" };

	for (size_t which = 0; which < 2; which++)
		for (size_t i = which; i < array_size(silent); i++)
			for (size_t other = 0; other < sim_rro_form_count; other++) {
				mix = (struct mix){ sim->family,
						    { sim_rro_forms[other], sim_rro_forms[other],
						      "al" },
						    .ero = ERO_OF_ADDRESSES };
				mix.forms[which] = silent[i];
				check_mix(sim);
			}
}

/* Whether a bypass over so many routers of the forms in `mix` is taken to end at this one. */
static bool bypass_ends_at(size_t length, size_t asked)
{
	uint8_t rro_bytes[2048], ero_bytes[512];
	struct rsvp_buf rro = RSVP_BUF(rro_bytes), ero = RSVP_BUF(ero_bytes);
	struct ipaddr node_id = address_of(asked, 'n'), tail = address_of(length - 1, 'n');

	for (size_t router = 0; router < length; router++) {
		bool is_tail = router == length - 1;

		append_record(&rro, router, is_tail, is_tail ? MPLS_LABEL_IMPLICIT_NULL : 100);
		append_hop(&ero, router, 'a');
	}
	return recorded_ends_at(&(struct recorded_route){ .rro = rsvp_buf_bytes(&rro),
							  .ero = rsvp_buf_bytes(&ero),
							  .last_addr = &tail,
							  .labeled = true },
				&node_id);
}

SIM_TEST(long_bypass_does_not_end_at_the_router_before_its_tail)
{
	mix = (struct mix){ sim->family };
	for (size_t round = 0; round < 100000; round++) {
		size_t length = 2 + sim_random(sim, 9);

		for (size_t i = 0; i < ROUTERS; i++)
			mix.forms[i] = sim_rro_forms[sim_random(sim, sim_rro_form_count)];
		if (bypass_ends_at(length, length - 2))
			fail_mix(sim, "a bypass ends one router early");
	}
	mix = (struct mix){ sim->family, { "alnl", "alnl", "alnl" } };
	assert_true(bypass_ends_at(10, 9));
}

/* With real engines: A - B - C - D - E, and bypasses from B through F to C and to D. */
static void line_with_forms(struct sim *sim, const char *c, const char *d, const char *e,
			    enum tunnel_protection protection)
{
	sim->ted = false;
	sim_topology(sim, "A-B B-C C-D D-E B-F F-C F-D");
	without_automatic_bypasses(sim);
	sim_habits(sim, "C")->rro_form = c;
	sim_habits(sim, "D")->rro_form = d;
	sim_habits(sim, "E")->rro_form = e;
	sim_make_legacy(sim, "C");
	sim_tunnel(sim, "T", "A B C D E")->protection = protection;
	sim_bypass(sim, "BFC", "B F C", "C");
	sim_bypass(sim, "BFD", "B F D", "C");
}

static void assert_repaired_by_way_of(struct sim *sim, const char *path)
{
	settle(sim);
	assert_at_rest(sim);
	sim_link_down(sim, "B-C");
	sim_run(sim, MINUTES(5));
	assert_string_equal(sim_path(sim, "T"), path);
}

SIM_TEST(node_id_after_a_bare_address_is_not_taken_for_the_next_hops)
{
	line_with_forms(sim, "al", "nal", "nal", TUNNEL_PROTECT_LINK);
	settle(sim);
	assert_null(protection_at(sim, "B", "T").bypass);

	sim_tunnel_config(sim, "BFC")->destination = *sim_address(sim, "C", "B");
	assert_repaired_by_way_of(sim, "A B F C D E");
}

SIM_TEST(bypass_shows_whose_a_node_id_between_two_labels_is)
{
	line_with_forms(sim, "al", "nal", "nal", TUNNEL_PROTECT_NODE);
	assert_repaired_by_way_of(sim, "A B F D E");
}

SIM_TEST(node_id_after_the_label_is_the_next_hops_if_its_bypass_has_it_so)
{
	line_with_forms(sim, "aln", "al", "nal", TUNNEL_PROTECT_NODE);
	assert_repaired_by_way_of(sim, "A B F C D E");
}

SIM_TEST(routers_that_put_the_node_id_first_are_protected_before_one_that_has_only_that)
{
	line_with_forms(sim, "nal", "nal", "nl", TUNNEL_PROTECT_NODE);
	assert_repaired_by_way_of(sim, "A B F D E");
}

SIM_TEST(outgoing_address_is_not_taken_for_another_router)
{
	line_with_forms(sim, "alnlo", "alnlo", "alnlo", TUNNEL_PROTECT_NODE);
	assert_repaired_by_way_of(sim, "A B F D E");
}

SIM_TEST(backup_goes_on_from_its_merge_point_although_the_next_router_has_the_same_label)
{
	sim->same_labels = true;
	sim->ted = false;
	sim_topology(sim, "A-B B-C C-D D-E A-F F-C");
	without_automatic_bypasses(sim);
	sim_habits(sim, "C")->rro_form = "anlo";
	sim_habits(sim, "D")->rro_form = "al";
	sim_make_legacy(sim, "C");
	sim_tunnel(sim, "T", "A B C D E")->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "AFC", "A F C", "B");
	settle(sim);
	sim_link_down(sim, "A-B");
	sim_run(sim, MINUTES(5));
	assert_string_equal(sim_path(sim, "T"), "A F C D E");
}

SIM_TEST(node_protection_outlasts_the_igp_withdrawing_the_next_hop)
{
	sim_topology(sim, "A-B B-C C-D A-F F-C");
	sim_habits(sim, "C")->rro_form = "al";
	sim_config(sim, "C")->ri_rsvp = false;
	sim_config(sim, "B")->graceful_restart = true;
	sim_tunnel(sim, "T", "A B C D")->protection = TUNNEL_PROTECT_NODE;
	settle(sim);
	sim_node_down(sim, "B", true);
	sim_run(sim, MINUTES(3));
	assert_string_equal(sim_path(sim, "T"), "A F C D");
}

/* Z - A - B, where A records only its address and has no RI-RSVP. */
static void assert_a_is_not_taken_for_z(struct sim *sim, const char *path)
{
	sim->ted = false;
	sim_topology(sim, "Y-Z Z-A A-B B-C Z-F F-B");
	without_automatic_bypasses(sim);
	sim_habits(sim, "Z")->rro_form = "nal";
	sim_habits(sim, "A")->rro_form = "al";
	sim_config(sim, "A")->ri_rsvp = false;
	sim_tunnel(sim, "U", path)->protection = TUNNEL_PROTECT_NODE;
	sim_bypass(sim, "ZFB", "Z F B", "A");
	sim_tunnel(sim, "T", "A B C");
	sim_run(sim, MINUTES(1));
	assert_int_equal(resv_refresh(sim, "B", "A"), SHORT_REFRESH);

	sim_mark(sim);
	sim_node_down(sim, "Z", false);
	sim_run(sim, MINUTES(5));
	assert_int_equal(sim_count(sim, .type = RSVP_MSG_PATH_TEAR, .tunnel = "T"), 0);
	assert_string_equal(sim_path(sim, "T"), "A B C");
}

SIM_TEST(previous_hop_without_a_node_id_is_not_taken_for_the_head_end)
{
	assert_a_is_not_taken_for_z(sim, "Z A B C");
}

SIM_TEST(previous_hop_without_a_node_id_is_not_taken_for_the_router_before_it)
{
	assert_a_is_not_taken_for_z(sim, "Y Z A B C");
}

SIM_TEST(routers_of_ours_find_each_other_without_a_te_database_or_different_labels)
{
	sim->ted = false;
	sim->same_labels = true;
	sim_topology(sim, "A-B B-C C-D D-E");
	sim_tunnel(sim, "T", "A E?");
	sim_run(sim, SECONDS(5));
	assert_int_equal(path_refresh(sim, "B", "C"), LONG_REFRESH);
	assert_int_equal(resv_refresh(sim, "C", "B"), LONG_REFRESH);
	assert_int_equal(resv_refresh(sim, "E", "D"), LONG_REFRESH);
}

SIM_MAIN
