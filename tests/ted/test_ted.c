// SPDX-License-Identifier: GPL-2.0-or-later
/* The TE database: pairing links, following changes, and JSON. */
#include <zebra.h>

#include "lib/json.h"

#include "lib-glue/ted/json.h"
#include "tests/ted/network.h"

static void link_counts_only_while_both_ends_advertise_it(void **state)
{
	struct ted_link_info there = link_between(1, 1, 2), back = link_between(1, 2, 1);
	struct ted *ted = routers_new(2);

	ted_link_set(ted, 1, &there);
	assert_int_equal(ted_graph(ted)->edge_count, 0);
	ted_link_set(ted, 2, &back);
	assert_int_equal(ted_graph(ted)->edge_count, 2);
	ted_node_delete(ted, 2);
	assert_int_equal(ted_graph(ted)->edge_count, 0);
	assert_null(ted_link_by_address(ted, &back.local[TED_IPV4]));
	ted_free(&ted);
}

static void parallel_unnumbered_links_pair_up_without_remote_identifiers(void **state)
{
	struct ted *ted = routers_new(2);
	const struct ted_node *node;

	for (uint32_t i = 0; i < 2; i++) {
		ted_link_set(ted, 1,
			     &(struct ted_link_info){ .local_id = 5 + i, .remote_node = 2 });
		ted_link_set(ted, 2,
			     &(struct ted_link_info){ .local_id = 21 - i, .remote_node = 1 });
	}
	node = ted_node_by_key(ted, 1);
	assert_int_equal(node->edge_count, 2);
	for (size_t i = 0; i < 2; i++)
		assert_int_equal(node->edges[i].reverse->info.local_id,
				 node->edges[i].link->info.local_id + 15);
	ted_free(&ted);
}

static void count_change(void *count)
{
	(*(int *)count)++;
}

static void repeated_advertisement_is_no_change(void **state)
{
	struct ted_link_info link = link_between(1, 1, 2);
	struct ted *ted = routers_new(2);
	int changes = 0;

	connect_routers(ted, 1, 1, 2);
	ted_watch(ted, count_change, &changes);
	connect_routers(ted, 1, 1, 2);
	assert_int_equal(changes, 0);
	link.unreserved[3] = 1;
	ted_link_set(ted, 1, &link);
	assert_int_equal(changes, 1);
	assert_int_equal(ted_node_by_key(ted, 1)->edges[0].link->info.unreserved[3], 1);
	ted_free(&ted);
}

static void sweep_removes_what_was_not_advertised_again(void **state)
{
	struct ted *ted = routers_new(3);

	connect_routers(ted, 1, 1, 2);
	connect_routers(ted, 2, 2, 3);
	ted_node_set(ted, 9, &(struct ted_node_info){ .origin = TED_ISIS });
	ted_mark_stale(ted, TED_STATIC);
	connect_routers(ted, 1, 1, 2);
	ted_sweep_stale(ted, TED_STATIC);

	assert_null(ted_node_by_key(ted, 3));
	assert_non_null(ted_node_by_key(ted, 9));
	assert_int_equal(ted_links_count(&ted_node_by_key(ted, 2)->links), 1);
	assert_int_equal(ted_graph(ted)->edge_count, 2);
	ted_free(&ted);
}

static struct ted *parse(const char *text, char *error, size_t size)
{
	struct json_object *json = json_tokener_parse(text);
	struct ted *ted = ted_from_json(json, error, size);

	json_object_put(json);
	return ted;
}

static void json_survives_a_round_trip(void **state)
{
	const char *text =
		"{'nodes':[{'key':7,'name':'A','origin':'isis','routerId':'10.255.0.1',"
		"'routerId6':'2001:db8::1','srgb':{'base':16000,'size':8000},"
		"'srlb':{'base':15000,'size':1000},'msd':8,"
		"'prefixes':[{'prefix':'10.255.0.1/32','metric':1,'sidIndex':0,'noPhp':true}],"
		"'links':[{'localAddress':'10.0.0.0','remoteAddress':'10.0.0.1',"
		"'localAddress6':'2001:db8:1::1','remoteAddress6':'2001:db8:1::2','neighbors':[],"
		"'igpMetric':1,'teMetric':2,'delay':3,'adminGroups':4294967295,"
		"'maxBandwidth':400000000000,'maxReservable':8,'unreserved':[8,7,6,5,4,3,2,0],"
		"'adjacencySid':15001,'adjacencySid6':15002,'backupAdjacencySid':15003,"
		"'backupAdjacencySid6':15004,'srlgs':[1,2]},"
		"{'localId':3,'remoteId':4,'remoteNode':9,'neighbors':[],"
		"'unreserved':[0,0,0,0,0,0,0,0]}]}]}";
	struct json_object *expected = json_tokener_parse(text), *written;
	char error[128];
	struct ted *ted = parse(text, error, sizeof(error));

	assert_non_null(ted);
	written = ted_to_json(ted);
	assert_string_equal(json_object_to_json_string(written),
			    json_object_to_json_string(expected));
	json_object_put(written);
	json_object_put(expected);
	ted_free(&ted);
}

#define NODE(members) "{'nodes':[{'routerId':'10.0.0.1'," members "}]}"

static void wrong_json_names_the_field(void **state)
{
	static const char *const cases[][2] = {
		{ "[]", "nodes: is missing" },
		{ "{'nodes':3}", "nodes: must be of type array" },
		{ "{'nodes':[null]}", "nodes[0]: must be of type object" },
		{ "{'nodes':[{}]}", "nodes[0].routerId: a node needs it, or a key" },
		{ "{'nodes':[{'key':1},{'key':1}]}", "nodes[1].key: an earlier node has the same" },
		{ NODE("'routerId6':'10.0.0.1'"), "nodes[0].routerId6: must be an IPv6 address" },
		{ NODE("'msd':256"), "nodes[0].msd: must be a whole number from 0 to 255" },
		{ NODE("'prefixes':[{'prefix':'x'}]"),
		  "nodes[0].prefixes[0].prefix: must be an IPv4 or IPv6 prefix" },
		{ NODE("'links':[{'localId':1,'teMetric':-1}]"),
		  "nodes[0].links[0].teMetric: must be a whole number from 0 to 4294967295" },
		{ NODE("'links':[{'localId':1,'unreserved':[1]}]"),
		  "nodes[0].links[0].unreserved: must have 8 numbers, one for each priority" },
		{ NODE("'links':[{'localId':1},{'localId':1}]"),
		  "nodes[0].links[1].localAddress: an earlier link of this node has the same" },
	};
	char error[128];

	for (size_t i = 0; i < array_size(cases); i++) {
		assert_null(parse(cases[i][0], error, sizeof(error)));
		assert_string_equal(error, cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(link_counts_only_while_both_ends_advertise_it),
		cmocka_unit_test(parallel_unnumbered_links_pair_up_without_remote_identifiers),
		cmocka_unit_test(repeated_advertisement_is_no_change),
		cmocka_unit_test(sweep_removes_what_was_not_advertised_again),
		cmocka_unit_test(json_survives_a_round_trip),
		cmocka_unit_test(wrong_json_names_the_field),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
