// SPDX-License-Identifier: GPL-2.0-or-later
/* The decoder's verdicts, on bytes worked out from the RFCs, and the encoder against the same. */
#include <zebra.h>

#include <setjmp.h>

#include <cmocka.h>

#include "rsvpd/wire/decode.h"
#include "rsvpd/wire/flow.h"
#include "rsvpd/wire/refresh.h"
#include "tests/wire/fixtures.h"

#define SESSION "0010 0107 0aff0004 0000 000c 0aff0001 "
#define HOP "000c 0301 0a000c01 00000003 "
#define TIME "0008 0501 00007530 "
#define REQUEST "0008 1301 0000 0800 "
#define SENDER "000c 0b07 0aff0001 0000 0005 "
#define BUCKET(rate) "7f000005 " rate " 447a0000 7f800000 00000014 000005dc "
#define TSPEC_OF(rate) "0024 0c02 00000007 01000006 " BUCKET(rate)
#define TSPEC TSPEC_OF("49989680")
#define PATH_START SESSION HOP TIME REQUEST
#define PATH PATH_START SENDER TSPEC

#define SE "0008 0801 00000012 "
#define FF "0008 0801 0000000a "
#define FLOWSPEC_OF(service, rate) "0024 0902 00000007 " service "000006 " BUCKET(rate)
#define FLOWSPEC FLOWSPEC_OF("05", "49989680")
#define FILTER(lsp_id) "000c 0a07 0aff0001 0000 " lsp_id " "
#define LABEL(label) "0008 1001 " label " "
#define FLOW FLOWSPEC FILTER("0005") LABEL("000003e9")
#define RESV_START SESSION HOP TIME
#define ERROR "000c 0601 0a000c02 00 18 0002 "
#define IPV6 "20010db8000000000000000000000001 "

static uint8_t packet[RSVP_MAX_MESSAGE_SIZE];
static uint8_t expected[2048];
static uint8_t output[2048];
static struct rsvp_decoded decoded;

static enum rsvp_verdict decode(uint8_t type, const char *objects)
{
	return rsvp_decode(&decoded, wire_message(&RSVP_BUF(packet), type, objects));
}

static void assert_hex(struct rsvp_bytes bytes, const char *hex)
{
	struct rsvp_bytes wanted = wire_hex(&RSVP_BUF(expected), hex);

	assert_int_equal(bytes.len, wanted.len);
	assert_memory_equal(bytes.data, wanted.data, wanted.len);
}

static struct rsvp_bytes encoded_objects(const struct rsvp_msg *msg)
{
	struct rsvp_buf buf = RSVP_BUF(output);

	assert_true(rsvp_encode(msg, &buf));
	return RSVP_BYTES(output + RSVP_HEADER_SIZE, buf.len - RSVP_HEADER_SIZE);
}

static void path_decodes_and_encodes_as_rfc_3209_draws_it(void **state)
{
	const struct rsvp_msg *msg = &decoded.msg;
	struct rsvp_session session = { wire_address("10.255.0.4"), wire_address("10.255.0.1"),
					12 };

	assert_int_equal(decode(RSVP_MSG_PATH, PATH), RSVP_DECODE_OK);
	assert_true(rsvp_session_same(&msg->session, &session));
	assert_int_equal(msg->hop.lih, 3);
	assert_int_equal(msg->refresh_ms, 30000);
	assert_int_equal(msg->sender.lsp_id, 5);
	assert_int_equal(rsvp_rate_to_bps(msg->tspec.rate), 10000000);
	assert_hex(encoded_objects(msg), PATH);
}

static void ipv6_session_and_sender_have_the_layout_of_rfc_3209(void **state)
{
	static const char tear[] = "0028 0108 20010db8000000000000000000000004 0000 000c " IPV6
				   "0018 0302 " IPV6 "00000003 0018 0b08 " IPV6 "0000 0005";
	struct rsvp_session session = { wire_address("2001:db8::4"), wire_address("2001:db8::1"),
					12 };
	struct rsvp_sender sender = { session.extended_id, 5 };

	assert_int_equal(decode(RSVP_MSG_PATH_TEAR, tear), RSVP_DECODE_OK);
	assert_true(rsvp_session_same(&decoded.msg.session, &session));
	assert_true(rsvp_sender_same(&decoded.msg.sender, &sender));
	assert_hex(encoded_objects(&decoded.msg), tear);
}

static void conditions_object_is_as_rfc_9705_draws_it(void **state)
{
	static const char tear[] = SESSION HOP "0008 8701 00000001 " SENDER;

	assert_int_equal(decode(RSVP_MSG_PATH_TEAR, tear), RSVP_DECODE_OK);
	assert_true(rsvp_msg_has(&decoded.msg, RSVP_HAS_CONDITIONS));
	assert_int_equal(decoded.msg.conditions, RSVP_CONDITION_MERGE_POINT);
	assert_hex(encoded_objects(&decoded.msg), tear);
}

static void check_round_trip(const struct rsvp_msg *msg)
{
	struct rsvp_buf first = RSVP_BUF(packet), second = RSVP_BUF(output);

	assert_true(rsvp_encode(msg, &first));
	assert_int_equal(rsvp_encoded_size(msg), first.len);
	assert_int_equal(rsvp_decode(&decoded, rsvp_buf_bytes(&first)), RSVP_DECODE_OK);
	assert_int_equal(decoded.msg.has, msg->has);
	assert_true(rsvp_encode(&decoded.msg, &second));
	assert_true(rsvp_bytes_same(rsvp_buf_bytes(&first), rsvp_buf_bytes(&second)));
}

static void every_kind_of_message_survives_a_round_trip(void **state)
{
	wire_each_sample(check_round_trip);
}

static void check_damage(const struct rsvp_msg *msg)
{
	struct rsvp_buf buf = RSVP_BUF(packet);

	assert_true(rsvp_encode(msg, &buf));
	for (size_t len = 0; len < buf.len; len++) {
		struct rsvp_buf small = { .data = output, .size = len };

		assert_false(rsvp_encode(msg, &small));
		assert_int_equal(small.len, 0);
		rsvp_decode(&decoded, RSVP_BYTES(packet, len));
		assert_int_equal(decoded.fault, RSVP_FAULT_TRUNCATED);
	}
	packet[buf.len - 1] ^= 1;
	rsvp_decode(&decoded, rsvp_buf_bytes(&buf));
	assert_int_equal(decoded.fault, RSVP_FAULT_CHECKSUM);
}

static void short_buffers_and_flipped_bits_are_noticed(void **state)
{
	wire_each_sample(check_damage);
}

static void malformed_messages_are_dropped_by_reason(void **state)
{
	static const struct {
		enum rsvp_fault fault;
		uint8_t type;
		const char *objects;
	} cases[] = {
		{ RSVP_FAULT_MESSAGE_TYPE, 21, PATH },
		{ RSVP_FAULT_MESSAGE_TYPE, 200, PATH },
		{ RSVP_FAULT_OBJECT_LENGTH, RSVP_MSG_PATH, PATH "0000 c801" },
		{ RSVP_FAULT_OBJECT_LENGTH, RSVP_MSG_PATH, PATH "0006 c801 00000000" },
		{ RSVP_FAULT_OBJECT_LENGTH, RSVP_MSG_PATH, PATH "0010 c801 00000000" },
		{ RSVP_FAULT_OBJECT_LENGTH, RSVP_MSG_PATH_TEAR, "000c 0107 0aff0004 0000000c" HOP },
		{ RSVP_FAULT_OBJECT_CONTENT, RSVP_MSG_PATH, PATH "0008 cf07 08 00 00 00" },
		{ RSVP_FAULT_OBJECT_CONTENT, RSVP_MSG_PATH, PATH "000c cf07 07 07 00 05 41414141" },
		{ RSVP_FAULT_OBJECT_CONTENT, RSVP_MSG_PATH, PATH "000c 0d02 00000001 01000008" },
		{ RSVP_FAULT_OBJECT_CONTENT, RSVP_MSG_PATH, SESSION HOP "0008 0501 00000000" },
		{ RSVP_FAULT_OBJECT_CONTENT, RSVP_MSG_PATH_TEAR,
		  SESSION "0010 0303 0a000c01 00000003 0003 0000" },
		{ RSVP_FAULT_DUPLICATE_OBJECT, RSVP_MSG_PATH, PATH SESSION },
		{ RSVP_FAULT_MISSING_OBJECT, RSVP_MSG_PATH, PATH_START SENDER },
		{ RSVP_FAULT_MISSING_OBJECT, RSVP_MSG_RESV, RESV_START SE FLOWSPEC },
		{ RSVP_FAULT_MISSING_OBJECT, RSVP_MSG_ACK, "" },
		{ RSVP_FAULT_MISSING_OBJECT, RSVP_MSG_PATH, "0004 6401" },
		{ RSVP_FAULT_OBJECT_ORDER, RSVP_MSG_RESV, RESV_START SE FILTER("0005") FLOWSPEC },
		{ RSVP_FAULT_OBJECT_ORDER, RSVP_MSG_RESV, RESV_START SE LABEL("00000010") FLOW },
		{ RSVP_FAULT_SUBOBJECT, RSVP_MSG_PATH, PATH "000c 1401 0100 0a000001 2000" },
		{ RSVP_FAULT_SUBOBJECT, RSVP_MSG_PATH, PATH "000c 1401 0108 0a000001 2100" },
		{ RSVP_FAULT_SUBOBJECT, RSVP_MSG_RESV, RESV_START SE FLOW "0008 1501 0104 0000" },
		{ RSVP_FAULT_MIXED_FAMILIES, RSVP_MSG_PATH_TEAR,
		  SESSION HOP "0018 0b08 " IPV6 "00000005" },
		{ RSVP_FAULT_MIXED_FAMILIES, RSVP_MSG_RESV,
		  RESV_START SE FLOW "0018 0a08 " IPV6 "00000005" },
		{ RSVP_FAULT_BUNDLE, RSVP_MSG_BUNDLE, "" },
		{ RSVP_FAULT_BUNDLE, RSVP_MSG_BUNDLE, "100c 0000 ff00 0008" },
		{ RSVP_FAULT_BUNDLE, RSVP_MSG_BUNDLE, "100d 0000 ff00 000c" },
		/* Also refused, but it is not worth an answer. */
		{ RSVP_FAULT_DUPLICATE_OBJECT, RSVP_MSG_PATH, PATH "0004 6401" HOP },
	};

	for (size_t i = 0; i < array_size(cases); i++)
		if (decode(cases[i].type, cases[i].objects) != RSVP_DECODE_MALFORMED ||
		    decoded.fault != cases[i].fault)
			fail_msg("case %zu: %s", i, rsvp_fault_text(decoded.fault));

	rsvp_decode(&decoded, wire_hex(&RSVP_BUF(packet), "2014 0000 0100 0008"));
	assert_int_equal(decoded.fault, RSVP_FAULT_VERSION);
}

static void unsupported_requests_get_the_error_that_the_rfcs_name(void **state)
{
	static const struct {
		enum rsvp_fault fault;
		uint8_t code;
		uint16_t value;
		uint8_t type;
		const char *objects;
	} cases[] = {
		{ RSVP_FAULT_UNKNOWN_CLASS, 13, 0x6402, RSVP_MSG_PATH, PATH "0004 6402" },
		{ RSVP_FAULT_UNKNOWN_CTYPE, 14, 0xcf09, RSVP_MSG_PATH, PATH "0004 cf09" },
		{ RSVP_FAULT_DIFFSERV, 13, 0x4201, RSVP_MSG_PATH, PATH "0008 4201 00000001" },
		{ RSVP_FAULT_DETOUR, 13, 0x3f07, RSVP_MSG_PATH,
		  PATH "000c 3f07 0a000001 0a000002" },
		{ RSVP_FAULT_GMPLS, 14, 0x1304, RSVP_MSG_PATH,
		  SESSION HOP TIME "0008 1304 01010800" SENDER TSPEC },
		{ RSVP_FAULT_GMPLS, 13, 0x2302, RSVP_MSG_PATH, PATH "0008 2302 00000010" },
		{ RSVP_FAULT_REQUIRED_ATTRIBUTE, 30, 9, RSVP_MSG_PATH,
		  PATH "000c 4301 0001 0008 00400000" },
		{ RSVP_FAULT_REQUIRED_ATTRIBUTE, 29, 77, RSVP_MSG_PATH,
		  PATH "000c 4301 004d 0005 01000000" },
		{ RSVP_FAULT_TRAFFIC_SPEC, 21, 4, RSVP_MSG_PATH,
		  PATH_START SENDER TSPEC_OF("7fc00000") },
		{ RSVP_FAULT_TRAFFIC_SPEC, 21, 4, RSVP_MSG_PATH,
		  PATH_START SENDER TSPEC_OF("bf800000") },
		{ RSVP_FAULT_TRAFFIC_SPEC, 21, 3, RSVP_MSG_RESV,
		  RESV_START SE FLOWSPEC_OF("05", "7fc00000") FILTER("0005") },
		{ RSVP_FAULT_TRAFFIC_SPEC, 21, 2, RSVP_MSG_RESV,
		  RESV_START SE FLOWSPEC_OF("09", "49989680") FILTER("0005") },
		{ RSVP_FAULT_STYLE, 6, 0, RSVP_MSG_RESV, RESV_START "0008 0801 00000011" FLOWSPEC },
	};
	struct ipaddr local = wire_address("10.0.12.2");
	struct rsvp_msg reply;

	for (size_t i = 0; i < array_size(cases); i++) {
		if (decode(cases[i].type, cases[i].objects) != RSVP_DECODE_REFUSED ||
		    decoded.fault != cases[i].fault)
			fail_msg("case %zu: %s", i, rsvp_fault_text(decoded.fault));
		assert_true(rsvp_refusal(&decoded, &local, &reply));
		assert_int_equal(reply.type, cases[i].type == RSVP_MSG_PATH ? RSVP_MSG_PATH_ERR
									    : RSVP_MSG_RESV_ERR);
		assert_int_equal(reply.error.code, cases[i].code);
		assert_int_equal(reply.error.value, cases[i].value);
	}
}

#define INTSERV_SESSION "000c 0101 0aff0004 06 00 0017 "
#define INTSERV_SENDER "000c 0b01 0aff0001 0000 0400 "
#define INTSERV_FLOW FLOWSPEC "000c 0a01 0aff0001 0000 0400 "
#define CTYPE_ERROR "000c 0601 0a000c02 00 0e 0101 "

static void error_for_an_unknown_session_carries_that_session_back(void **state)
{
	struct ipaddr local = wire_address("10.0.12.2");
	struct rsvp_msg reply;

	decode(RSVP_MSG_PATH, INTSERV_SESSION HOP TIME INTSERV_SENDER TSPEC);
	assert_int_equal(decoded.fault, RSVP_FAULT_INTSERV_SESSION);
	assert_true(rsvp_refusal(&decoded, &local, &reply));
	assert_hex(encoded_objects(&reply), INTSERV_SESSION CTYPE_ERROR INTSERV_SENDER TSPEC);

	decode(RSVP_MSG_RESV, INTSERV_SESSION HOP TIME FF INTSERV_FLOW);
	assert_true(rsvp_refusal(&decoded, &local, &reply));
	assert_hex(encoded_objects(&reply),
		   INTSERV_SESSION "000c 0301 0a000c02 00000003" CTYPE_ERROR FF INTSERV_FLOW);
}

static void errors_and_tears_are_never_answered(void **state)
{
	struct ipaddr local = wire_address("10.0.12.2");
	struct rsvp_msg reply;

	assert_int_equal(decode(RSVP_MSG_PATH_TEAR, INTSERV_SESSION HOP), RSVP_DECODE_REFUSED);
	assert_false(rsvp_refusal(&decoded, &local, &reply));
	assert_int_equal(decode(RSVP_MSG_PATH_ERR, INTSERV_SESSION ERROR), RSVP_DECODE_REFUSED);
	assert_false(rsvp_refusal(&decoded, &local, &reply));
}

static void bad_tspec_does_not_stop_a_tear(void **state)
{
	assert_int_equal(decode(RSVP_MSG_PATH_TEAR, SESSION HOP SENDER TSPEC_OF("7fc00000")),
			 RSVP_DECODE_OK);
	assert_false(rsvp_msg_has(&decoded.msg, RSVP_HAS_TSPEC));
}

#define UNKNOWN_FORWARDED "0008 e001 deadbeef "
#define LSP_ATTRIBUTES "000c c501 0001 0008 80000000 "
#define POLICY "0008 0e01 00080000 "

static void unknown_objects_are_ignored_or_passed_on_by_their_class(void **state)
{
	assert_int_equal(decode(RSVP_MSG_PATH, SESSION UNKNOWN_FORWARDED HOP
				"0008 a001 00000001" TIME LSP_ATTRIBUTES REQUEST
				"0004 0000" SENDER POLICY TSPEC),
			 RSVP_DECODE_OK);
	assert_hex(encoded_objects(&decoded.msg),
		   PATH_START UNKNOWN_FORWARDED LSP_ATTRIBUTES POLICY SENDER TSPEC);
}

static void only_the_first_explicit_route_counts(void **state)
{
	assert_int_equal(decode(RSVP_MSG_PATH, PATH "000c 1401 0108 0a000001 2000"
						    "000c 1401 0108 0a000002 2000"),
			 RSVP_DECODE_OK);
	assert_hex(decoded.msg.ero, "0108 0a000001 2000");
}

static void flows_inherit_the_flowspec_before_them(void **state)
{
	static const struct {
		uint16_t lsp_id;
		uint32_t label;
		uint64_t bps;
		size_t rro_len;
	} wanted[] = { { 5, 1001, 10000000, 0 }, { 6, 1002, 10000000, 8 }, { 7, 3, 8, 0 } };
	struct rsvp_flow_iter iter = {};
	struct rsvp_flow flow;

	assert_int_equal(
		decode(RSVP_MSG_RESV,
		       RESV_START FF FLOW FILTER("0006") UNKNOWN_FORWARDED LABEL(
			       "000003ea") "000c 1501 0108 0a000001 2020" FLOWSPEC_OF("05",
										      "3f800000")
			       FILTER("0007") LABEL("00000003")),
		RSVP_DECODE_OK);
	assert_false(rsvp_msg_has(&decoded.msg, RSVP_HAS_RRO));
	assert_hex(decoded.msg.pass_on, UNKNOWN_FORWARDED);
	iter.rest = decoded.msg.flows;
	for (size_t i = 0; i < array_size(wanted); i++) {
		assert_true(rsvp_flow_next(&iter, &flow));
		assert_int_equal(flow.filter.lsp_id, wanted[i].lsp_id);
		assert_int_equal(flow.label, wanted[i].label);
		assert_int_equal(rsvp_flowspec_bps(&flow.flowspec), wanted[i].bps);
		assert_int_equal(flow.rro.len, wanted[i].rro_len);
	}
	assert_false(rsvp_flow_next(&iter, &flow));
}

static void identifier_lists_are_read_as_one_without_the_multicast_ones(void **state)
{
	struct rsvp_message_id id;
	struct rsvp_id_iter iter = {};

	assert_int_equal(decode(RSVP_MSG_SREFRESH, "000c 1901 00abcdef 00000001  0008 1901 00abcdef"
						   "0010 1902 00abcdef 00000009 0a000001"
						   "000c 1901 02000007 00000002"),
			 RSVP_DECODE_OK);
	iter.rest = decoded.msg.id_lists;
	assert_true(rsvp_id_next(&iter, &id));
	assert_true(id.flags == 0 && id.epoch == 0xabcdef && id.id == 1);
	assert_true(rsvp_id_next(&iter, &id));
	assert_true(id.flags == RSVP_ID_RECOVERY_PATH && id.epoch == 7 && id.id == 2);
	assert_false(rsvp_id_next(&iter, &id));
}

static void error_tlvs_that_we_do_not_read_are_passed_on(void **state)
{
	static const char error[] =
		SESSION "0020 0603 0a000c02 00 22 0000"
			"0006 0008 000003e9  0003 000c 0aff0002 00000007" SENDER;

	assert_int_equal(decode(RSVP_MSG_PATH_ERR, error), RSVP_DECODE_OK);
	assert_int_equal(decoded.msg.error.if_id.kind, RSVP_IF_ID_UNNUMBERED);
	assert_int_equal(decoded.msg.error.if_id.interface_id, 7);
	assert_hex(encoded_objects(&decoded.msg), error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(path_decodes_and_encodes_as_rfc_3209_draws_it),
		cmocka_unit_test(ipv6_session_and_sender_have_the_layout_of_rfc_3209),
		cmocka_unit_test(conditions_object_is_as_rfc_9705_draws_it),
		cmocka_unit_test(every_kind_of_message_survives_a_round_trip),
		cmocka_unit_test(short_buffers_and_flipped_bits_are_noticed),
		cmocka_unit_test(malformed_messages_are_dropped_by_reason),
		cmocka_unit_test(unsupported_requests_get_the_error_that_the_rfcs_name),
		cmocka_unit_test(error_for_an_unknown_session_carries_that_session_back),
		cmocka_unit_test(errors_and_tears_are_never_answered),
		cmocka_unit_test(bad_tspec_does_not_stop_a_tear),
		cmocka_unit_test(unknown_objects_are_ignored_or_passed_on_by_their_class),
		cmocka_unit_test(only_the_first_explicit_route_counts),
		cmocka_unit_test(flows_inherit_the_flowspec_before_them),
		cmocka_unit_test(identifier_lists_are_read_as_one_without_the_multicast_ones),
		cmocka_unit_test(error_tlvs_that_we_do_not_read_are_passed_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
