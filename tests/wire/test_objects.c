// SPDX-License-Identifier: GPL-2.0-or-later
/* Routes, Summary FRR objects, traffic parameters and text, against bytes worked out from the RFCs. */
#include <zebra.h>

#include <math.h>
#include <setjmp.h>

#include <cmocka.h>

#include "rsvpd/wire/association.h"
#include "rsvpd/wire/decode.h"
#include "rsvpd/wire/route.h"
#include "rsvpd/wire/text.h"
#include "tests/wire/fixtures.h"

static uint8_t input[512];
static uint8_t output[512];

static struct rsvp_bytes hex(const char *text)
{
	return wire_hex(&RSVP_BUF(input), text);
}

static void assert_written(const struct rsvp_buf *buf, const char *text)
{
	struct rsvp_bytes wanted = hex(text);

	assert_int_equal(buf->len, wanted.len);
	assert_memory_equal(buf->data, wanted.data, wanted.len);
}

static struct rsvp_association association_of(const char *text)
{
	struct rsvp_bytes rest = hex(text);
	struct rsvp_association association;

	assert_true(rsvp_association_next(&rest, &association));
	return association;
}

#define PLR6 "20010db8000000000000000000000002 "
#define MP6 "20010db8000000000000000000000004 "

static const struct {
	const char *plr, *mp, *ready, *active;
} summary_frr[] = {
	{
		"10.255.0.2",
		"10.255.0.4",
		"002c c703 0005 0001 0aff0002 0000fbf4"
		"0009 0000 0aff0002 0aff0004 00000064 000c 1701 00abcdef 00000029",
		"0034 c703 0006 0001 0aff0002 0000fbf4 0002 0000 00000064 00000065"
		"000c 0301 0aff0002 00000003 0008 0501 00124f80 0aff0002",
	},
	{
		"2001:db8::2",
		"2001:db8::4",
		"0050 c704 0005 0001" PLR6 "0000fbf4"
		"0009 0000" PLR6 MP6 "00000064 000c 1701 00abcdef 00000029",
		"0058 c704 0006 0001" PLR6 "0000fbf4 0002 0000 00000064 00000065"
		"0018 0302" PLR6 "00000003 0008 0501 00124f80" PLR6,
	},
};

static void ready_object_is_as_rfc_8796_draws_it(void **state)
{
	for (size_t i = 0; i < array_size(summary_frr); i++) {
		struct rsvp_bsfrr_ready read, ready = {
			.key = { 1, wire_address(summary_frr[i].plr), 64500 },
			.bypass_tunnel_id = 9,
			.bypass_source = wire_address(summary_frr[i].plr),
			.bypass_destination = wire_address(summary_frr[i].mp),
			.group = 100,
			.message_id = { RSVP_ID_ACK_DESIRED, 0xabcdef, 41 },
		};
		struct rsvp_association association;
		struct rsvp_buf buf = RSVP_BUF(output);

		rsvp_bsfrr_ready_append(&buf, &ready);
		assert_written(&buf, summary_frr[i].ready);
		assert_true(buf.len <= RSVP_BSFRR_READY_MAX_SIZE);

		association = association_of(summary_frr[i].ready);
		assert_true(rsvp_bsfrr_ready_parse(&association, &read));
		assert_true(read.message_id.epoch == 0xabcdef && read.message_id.id == 41);
		read.message_id.id++;
		assert_true(rsvp_bsfrr_ready_matches(&read, &ready));
		read.group++;
		assert_false(rsvp_bsfrr_ready_matches(&read, &ready));
	}
}

static void active_object_is_as_rfc_8796_draws_it(void **state)
{
	static const uint32_t groups[] = { 100, 101 };

	for (size_t i = 0; i < array_size(summary_frr); i++) {
		struct ipaddr plr = wire_address(summary_frr[i].plr);
		struct rsvp_association association = association_of(summary_frr[i].active);
		struct rsvp_buf buf = RSVP_BUF(output);
		struct rsvp_bsfrr_active active;
		uint32_t group;

		assert_true(rsvp_bsfrr_active_parse(&association, &active));
		assert_true(ipaddr_is_same(&active.hop.addr, &plr));
		assert_true(ipaddr_is_same(&active.sender, &plr));
		assert_int_equal(active.refresh_ms, 1200000);
		for (size_t n = 0; n < array_size(groups); n++) {
			assert_true(rsvp_bsfrr_group_next(&active.groups, &group));
			assert_int_equal(group, groups[n]);
		}
		assert_false(rsvp_bsfrr_group_next(&active.groups, &group));

		rsvp_bsfrr_active_append(&buf, &active, groups, array_size(groups));
		assert_written(&buf, summary_frr[i].active);
	}
}

static void summary_frr_objects_of_another_layout_are_not_read(void **state)
{
	static const char *const objects[] = {
		"000c c701 0005 0001 0aff0002",
		"0010 c703 0005 0001 0aff0002 00000000",
		"0010 c703 0006 0001 0aff0002 00000000",
		"0018 c703 0006 0001 0aff0002 00000000 ffff 0000 00000064",
		"0008 c709 00050001",
	};
	struct rsvp_bsfrr_active active;
	struct rsvp_bsfrr_ready ready;

	for (size_t i = 0; i < array_size(objects); i++) {
		struct rsvp_association association = association_of(objects[i]);

		assert_false(rsvp_bsfrr_ready_parse(&association, &ready));
		assert_false(rsvp_bsfrr_active_parse(&association, &active));
	}
}

static void explicit_route_subobjects_are_read_and_written_back(void **state)
{
	static const char route[] =
		"0108 0a000100 1800  8214" MP6 "8000  040c 0000 0aff0002 00000007"
		"a004 fbf4  0308 0001 000003e9  4008 0001 0a000001";
	static const enum rsvp_subobject_kind kinds[] = {
		RSVP_SUB_ADDRESS, RSVP_SUB_ADDRESS, RSVP_SUB_UNNUMBERED,
		RSVP_SUB_AS,	  RSVP_SUB_LABEL,   RSVP_SUB_UNKNOWN,
	};
	struct rsvp_buf buf = RSVP_BUF(output);
	struct rsvp_bytes rest = hex(route);
	struct rsvp_subobject sub;

	assert_int_equal(rsvp_route_count(rest), array_size(kinds));
	for (size_t i = 0; i < array_size(kinds); i++) {
		assert_true(rsvp_ero_next(&rest, &sub));
		assert_int_equal(sub.kind, kinds[i]);
		assert_int_equal(sub.loose, i == 1 || i == 3);
		rsvp_ero_append(&buf, &sub);
	}
	assert_false(rsvp_ero_next(&rest, &sub));
	assert_written(&buf, route);
}

static void recorded_route_keeps_its_flags(void **state)
{
	struct ipaddr node = wire_address("10.255.0.2");
	struct rsvp_subobject link = {
		.kind = RSVP_SUB_UNNUMBERED,
		.flags = RSVP_RRO_PROTECTION_IN_USE,
		.addr = node,
		.interface_id = 7,
	};
	struct rsvp_buf buf = RSVP_BUF(output);

	rsvp_rro_append_address(&buf, &node, RSVP_RRO_NODE_ID | RSVP_RRO_NODE_PROTECTION);
	rsvp_rro_append(&buf, &link);
	rsvp_rro_append_label(&buf, 1001);
	assert_written(&buf, "0108 0aff0002 2028  040c 0200 0aff0002 00000007  0308 0101 000003e9");
}

static bool covers(const char *prefix, uint8_t len, const char *address)
{
	struct rsvp_subobject sub = { .addr = wire_address(prefix), .prefix_len = len };
	struct ipaddr addr = wire_address(address);

	return rsvp_subobject_covers(&sub, &addr);
}

static void abstract_node_covers_the_addresses_of_its_prefix(void **state)
{
	assert_true(covers("10.0.0.0", 31, "10.0.0.1"));
	assert_false(covers("10.0.0.0", 31, "10.0.0.2"));
	assert_true(covers("10.0.0.0", 0, "192.0.2.1"));
	assert_false(covers("10.0.0.0", 0, "2001:db8::1"));
	assert_true(covers("2001:db8::1", 128, "2001:db8::1"));
	assert_false(covers("2001:db8::1", 128, "2001:db8::"));
}

static void rates_convert_without_ever_growing(void **state)
{
	assert_int_equal(rsvp_rate_to_bps(NAN), 0);
	assert_int_equal(rsvp_rate_to_bps(-1), 0);
	assert_int_equal(rsvp_rate_to_bps(INFINITY), UINT64_MAX);
	assert_int_equal(rsvp_rate_to_bps(3e38F), UINT64_MAX);
	assert_int_equal(rsvp_rate_to_bps(rsvp_rate_from_bps(2500000000)), 2500000000);

	for (uint64_t bps = 1; bps < UINT64_MAX / 3; bps = bps * 3 + 1) {
		uint64_t back = rsvp_rate_to_bps(rsvp_rate_from_bps(bps));

		assert_true(back <= bps && bps - back <= bps >> 23);
	}
}

static void guaranteed_service_reserves_its_larger_rate(void **state)
{
	struct rsvp_flowspec flowspec = { rsvp_tspec_make(8000, 1500), RSVP_SERVICE_GUARANTEED,
					  5000 };
	struct rsvp_flowspec controlled = flowspec;

	controlled.service = RSVP_SERVICE_CONTROLLED_LOAD;
	assert_int_equal(rsvp_flowspec_bps(&flowspec), 40000);
	assert_int_equal(rsvp_flowspec_bps(&controlled), 8000);
	assert_false(rsvp_flowspec_same(&flowspec, &controlled));
}

#define GENERAL(hops, bandwidth, mtu) \
	"01000008 04000001" hops "06000001" bandwidth "08000001 00000000 0a000001" mtu

static void adspec_starts_at_the_first_link(void **state)
{
	struct rsvp_buf buf = RSVP_BUF(output);

	rsvp_adspec_compose(&buf, RSVP_BYTES(NULL, 0), 1500, 10000000);
	assert_written(&buf, "0000000a" GENERAL("00000001", "49989680", "000005dc") "05000000");
}

static void adspec_keeps_the_least_mtu_and_what_it_does_not_know(void **state)
{
	struct rsvp_buf buf = RSVP_BUF(output);

	rsvp_adspec_compose(&buf,
			    hex("0000000c" GENERAL("00000002", "49989680",
						   "00002328") "02000002 85000001 00000011"),
			    1500, 1000000000);
	assert_int_equal(rsvp_adspec_read(rsvp_buf_bytes(&buf)).mtu, 1500);
	assert_written(&buf, "0000000c" GENERAL("00000003", "49989680",
						"000005dc") "02000002 85000001 00000011");
}

static void text_from_the_network_is_escaped_and_cut_whole(void **state)
{
	static const char name[] = "a\x1b[2J\n\\\xff%s\0z";
	struct rsvp_bytes bytes = RSVP_BYTES(name, sizeof(name) - 1);
	char text[RSVP_ESCAPED_NAME_SIZE];

	assert_string_equal(rsvp_escape(bytes, text, sizeof(text)),
			    "a\\x1b[2J\\x0a\\\\\\xff%s\\x00z");
	assert_string_equal(rsvp_escape(bytes, text, 5), "a");
}

static void errors_and_faults_have_names(void **state)
{
	char text[RSVP_ERROR_TEXT_SIZE];

	assert_string_equal(rsvp_error_text(24, 2, text, sizeof(text)),
			    "routing problem: bad strict node (24/2)");
	assert_string_equal(rsvp_error_text(14, 0x010d, text, sizeof(text)),
			    "unknown object C-Type: class 1, C-Type 13 (14/269)");
	assert_string_equal(rsvp_error_text(24, 999, text, sizeof(text)),
			    "routing problem (24/999)");
	assert_string_equal(rsvp_error_text(200, 1, text, sizeof(text)), "error 200/1");
	for (enum rsvp_fault fault = 0; fault < RSVP_FAULT_COUNT; fault++)
		assert_true(rsvp_fault_text(fault) && rsvp_fault_key(fault));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ready_object_is_as_rfc_8796_draws_it),
		cmocka_unit_test(active_object_is_as_rfc_8796_draws_it),
		cmocka_unit_test(summary_frr_objects_of_another_layout_are_not_read),
		cmocka_unit_test(explicit_route_subobjects_are_read_and_written_back),
		cmocka_unit_test(recorded_route_keeps_its_flags),
		cmocka_unit_test(abstract_node_covers_the_addresses_of_its_prefix),
		cmocka_unit_test(rates_convert_without_ever_growing),
		cmocka_unit_test(guaranteed_service_reserves_its_larger_rate),
		cmocka_unit_test(adspec_starts_at_the_first_link),
		cmocka_unit_test(adspec_keeps_the_least_mtu_and_what_it_does_not_know),
		cmocka_unit_test(text_from_the_network_is_escaped_and_cut_whole),
		cmocka_unit_test(errors_and_faults_have_names),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
