// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The codec on the command line, for tests in Python. Messages are lines of hex.
 *
 *	codec-tool samples	prints a message of every kind that we send
 *	codec-tool describe	reads messages, and prints a line of JSON for each: what the decoder
 *				found, under Wireshark's field names, and what we would answer
 */
#include <zebra.h>

#include "lib/json.h"

#include "lib-glue/compat.h"
#include "rsvpd/wire/association.h"
#include "rsvpd/wire/decode.h"
#include "rsvpd/wire/flow.h"
#include "rsvpd/wire/refresh.h"
#include "rsvpd/wire/route.h"
#include "tests/wire/fixtures.h"

static struct json_object *fields;

static void add(const char *name, struct json_object *value)
{
	struct json_object *values = json_object_object_get(fields, name);

	if (!values) {
		values = json_object_new_array();
		json_object_object_add(fields, name, values);
	}
	json_object_array_add(values, value);
}

static void number(const char *name, uint64_t value)
{
	add(name, json_object_new_uint64(value));
}

static void real(const char *name, float value)
{
	add(name, json_object_new_double(value));
}

static void address(const char *ipv4_name, const char *ipv6_name, const struct ipaddr *addr)
{
	add(IS_IPADDR_V6(addr) ? ipv6_name : ipv4_name, json_object_new_stringf("%pIA", addr));
}

static void describe_route(struct rsvp_bytes route,
			   bool (*next)(struct rsvp_bytes *rest, struct rsvp_subobject *sub))
{
	struct rsvp_subobject sub;

	while (next(&route, &sub)) {
		if (sub.kind == RSVP_SUB_ADDRESS) {
			address("ero_rro_subobjects.ipv4_hop", "ero_rro_subobjects.ipv6_hop",
				&sub.addr);
			number("ero_rro_subobjects.prefix_length", sub.prefix_len);
		} else if (sub.kind == RSVP_SUB_UNNUMBERED) {
			address("ero_rro_subobjects.router_id", NULL, &sub.addr);
			number("ero_rro_subobjects.interface_id", sub.interface_id);
		} else if (sub.kind == RSVP_SUB_LABEL) {
			number("ero_rro_subobjects.label", sub.label);
		}
		if (next == rsvp_rro_next)
			number("ero_rro_subobjects.flags", sub.flags);
		else if (sub.kind != RSVP_SUB_AS)
			number("loose_hop", sub.loose);
	}
}

static void describe_sender(const struct rsvp_sender *sender)
{
	address("sender.ip", "sender.ipv6", &sender->addr);
	number("sender.lsp_id", sender->lsp_id);
}

static void describe_flows(const struct rsvp_msg *msg)
{
	struct rsvp_flow_iter iter = { .rest = msg->flows };
	struct rsvp_flow flow;

	for (bool first = true; rsvp_flow_next(&iter, &flow); first = false) {
		if (flow.has_flowspec && (first || msg->style == RSVP_STYLE_FF)) {
			number("flowspec.service_header", flow.flowspec.service);
			real("flowspec.token_bucket_rate", flow.flowspec.tspec.rate);
			real("flowspec.token_bucket_size", flow.flowspec.tspec.bucket_size);
			real("flowspec.peak_data_rate", flow.flowspec.tspec.peak_rate);
			number("maximum_packet_size", flow.flowspec.tspec.max_packet_size);
			if (flow.flowspec.service == RSVP_SERVICE_GUARANTEED)
				real("flowspec.rate", flow.flowspec.guaranteed_rate);
		}
		describe_sender(&flow.filter);
		if (flow.has_label)
			number("label.label", flow.label);
		describe_route(flow.rro, rsvp_rro_next);
	}
}

static void describe_request(const struct rsvp_msg *msg)
{
	describe_route(msg->ero, rsvp_ero_next);
	if (msg->has & RSVP_HAS_LABEL_REQUEST)
		number("label_request.l3pid", msg->l3pid);
	if (msg->has & RSVP_HAS_SESSION_ATTRIBUTE) {
		number("session_attribute.setup_priority", msg->attribute.setup_priority);
		number("session_attribute.hold_priority", msg->attribute.hold_priority);
		number("session_attribute.flags", msg->attribute.flags);
		add("session_attribute.name",
		    json_object_new_string_len((const char *)msg->name.data, (int)msg->name.len));
	}
	if (msg->attribute.has_affinities) {
		number("session_attribute.exclude_any", msg->attribute.affinities.exclude_any);
		number("session_attribute.include_any", msg->attribute.affinities.include_any);
		number("session_attribute.include_all", msg->attribute.affinities.include_all);
	}
	if (msg->has & RSVP_HAS_FAST_REROUTE) {
		number("fast_reroute.hop_limit", msg->fast_reroute.hop_limit);
		number("fast_reroute.include_any", msg->fast_reroute.affinities.include_any);
		number("fast_reroute.exclude_any", msg->fast_reroute.affinities.exclude_any);
	}
	if (msg->has & RSVP_HAS_SENDER)
		describe_sender(&msg->sender);
	if (msg->has & RSVP_HAS_TSPEC) {
		real("tspec.token_bucket_rate", msg->tspec.rate);
		real("tspec.token_bucket_size", msg->tspec.bucket_size);
		real("tspec.peak_data_rate", msg->tspec.peak_rate);
		number("maximum_packet_size", msg->tspec.max_packet_size);
	}
	if (msg->has & RSVP_HAS_ADSPEC) {
		struct rsvp_adspec adspec = rsvp_adspec_read(msg->adspec);

		number("adspec.general", adspec.hop_count);
		real("adspec.general", adspec.bandwidth);
		number("adspec.general", adspec.min_latency);
		number("adspec.general", adspec.mtu);
	}
	describe_route(msg->rro, rsvp_rro_next);
	if (msg->has & RSVP_HAS_RECOVERY_LABEL)
		number("label.label", msg->recovery_label);
}

static void describe_session(const struct rsvp_msg *msg)
{
	if (msg->has & RSVP_HAS_SESSION) {
		address("session.ip", "session.ipv6", &msg->session.endpoint);
		number("session.tunnel_id", msg->session.tunnel_id);
		if (IS_IPADDR_V4(&msg->session.extended_id))
			number("session.ext_tunnel_id",
			       ntohl(msg->session.extended_id.ipaddr_v4.s_addr));
	}
	if (msg->has & RSVP_HAS_HOP) {
		address("hop.neighbor_address_ipv4", "neighbor_address_ipv6", &msg->hop.addr);
		number("hop.logical_interface", msg->hop.lih);
	}
	if (msg->has & RSVP_HAS_TIME_VALUES)
		number("refresh_interval", msg->refresh_ms);
	if (msg->has & RSVP_HAS_ERROR) {
		address("error.error_node_ipv4", "error.error_node_ipv6", &msg->error.node);
		number("error.error_code", msg->error.code);
		number("error_value", msg->error.value);
	}
	if (msg->has & RSVP_HAS_CONFIRM)
		address("confirm.receiver_address_ipv4", "confirm.receiver_address_ipv6",
			&msg->confirm);
	if (msg->has & RSVP_HAS_STYLE)
		number("style.style", msg->style);
}

static void describe_neighbor_objects(const struct rsvp_msg *msg)
{
	struct rsvp_id_iter ids = { .rest = msg->id_lists };
	struct rsvp_bytes acks = msg->acks;
	struct rsvp_message_id id;
	struct rsvp_ack ack;

	if (msg->has & RSVP_HAS_INTEGRITY)
		number("integrity.sequence_number", msg->integrity.sequence);
	if (msg->has & RSVP_HAS_MESSAGE_ID) {
		number("message_id.epoch", msg->message_id.epoch);
		number("message_id.message_id", msg->message_id.id);
	}
	while (rsvp_ack_next(&acks, &ack))
		number("message_id_ack.message_id", ack.message_id.id);
	while (rsvp_id_next(&ids, &id))
		number("message_id_list.message_id", id.id);
	if (msg->has & RSVP_HAS_HELLO) {
		number("hello.source_instance", msg->hello.src_instance);
		number("hello.destination_instance", msg->hello.dst_instance);
	}
	if (msg->has & RSVP_HAS_RESTART_CAP) {
		number("restart_cap.restart_time", msg->restart_cap.restart_ms);
		number("restart_cap.recovery_time", msg->restart_cap.recovery_ms);
	}
}

static const char *encode_to_hex(const struct rsvp_msg *msg)
{
	static uint8_t bytes[RSVP_MAX_MESSAGE_SIZE];
	static char text[2 * sizeof(bytes) + 1];
	struct rsvp_buf buf = RSVP_BUF(bytes);

	text[0] = '\0';
	rsvp_encode(msg, &buf);
	for (size_t i = 0; i < buf.len; i++)
		snprintf(text + 2 * i, sizeof("ff"), "%02x", bytes[i]);
	return text;
}

static void describe(struct rsvp_bytes packet)
{
	struct json_object *json = json_object_new_object();
	struct rsvp_decoded decoded;
	enum rsvp_verdict verdict = rsvp_decode(&decoded, packet);
	struct rsvp_msg reply;

	fields = json_object_new_object();
	json_object_object_add(json, "fields", fields);
	json_object_string_add(json, "fault", rsvp_fault_key(decoded.fault));
	if (verdict != RSVP_DECODE_MALFORMED) {
		number("msg", decoded.msg.type);
		number("sending_ttl", decoded.msg.send_ttl);
		describe_neighbor_objects(&decoded.msg);
		describe_session(&decoded.msg);
		describe_request(&decoded.msg);
		describe_flows(&decoded.msg);
	}
	if (verdict == RSVP_DECODE_OK)
		json_object_string_add(json, "encoded", encode_to_hex(&decoded.msg));
	else if (rsvp_refusal(&decoded, &decoded.msg.hop.addr, &reply))
		json_object_string_add(json, "answer", encode_to_hex(&reply));
	puts(json_object_to_json_string(json));
	json_object_free(json);
}

static void describe_input(void)
{
	static uint8_t bytes[RSVP_MAX_MESSAGE_SIZE];
	static char line[2 * sizeof(bytes) + sizeof("\n")];

	while (fgets(line, sizeof(line), stdin))
		describe(wire_hex(&RSVP_BUF(bytes), line));
}

static void print_sample(const struct rsvp_msg *msg)
{
	puts(encode_to_hex(msg));
}

int main(int argc, char **argv)
{
	if (argc == 2 && strmatch(argv[1], "samples")) {
		wire_each_sample(print_sample);
	} else if (argc == 2 && strmatch(argv[1], "describe")) {
		describe_input();
	} else {
		fprintf(stderr, "usage: %s samples | describe\n", argv[0]);
		return 2;
	}
	return 0;
}
