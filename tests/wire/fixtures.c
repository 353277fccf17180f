// SPDX-License-Identifier: GPL-2.0-or-later
/* What the tests of the wire format share. */
#include <zebra.h>

#include "rsvpd/wire/association.h"
#include "rsvpd/wire/flow.h"
#include "rsvpd/wire/refresh.h"
#include "rsvpd/wire/route.h"
#include "tests/wire/fixtures.h"

#define PATH_STATE (RSVP_HAS_SESSION | RSVP_HAS_SENDER | RSVP_HAS_TSPEC | RSVP_HAS_ADSPEC)
#define PATH_REQUEST                                                                 \
	(PATH_STATE | RSVP_HAS_HOP | RSVP_HAS_TIME_VALUES | RSVP_HAS_LABEL_REQUEST | \
	 RSVP_HAS_SESSION_ATTRIBUTE | RSVP_HAS_ERO | RSVP_HAS_RRO | RSVP_HAS_FAST_REROUTE)
#define RESERVATION (RSVP_HAS_SESSION | RSVP_HAS_STYLE)

struct ipaddr wire_address(const char *text)
{
	struct ipaddr addr;
	int status = str2ipaddr(text, &addr);

	assert(status == 0);
	return addr;
}

struct rsvp_bytes wire_hex(struct rsvp_buf *buf, const char *text)
{
	size_t start = buf->len;

	for (text += strspn(text, " \n"); *text; text += 2 + strspn(text + 2, " \n")) {
		char pair[] = { text[0], text[1], '\0' };
		uint8_t byte = (uint8_t)strtoul(pair, NULL, 16);

		assert(isxdigit((unsigned char)pair[0]) && isxdigit((unsigned char)pair[1]));
		rsvp_buf_append(buf, RSVP_BYTES(&byte, 1));
	}
	assert(rsvp_buf_ok(buf));
	return RSVP_BYTES(buf->data + start, buf->len - start);
}

struct rsvp_bytes wire_message(struct rsvp_buf *buf, uint8_t type, const char *objects)
{
	uint8_t *header = buf->data + buf->len;
	size_t len = wire_hex(buf, "1000 0000 ff00 0000").len;

	len += wire_hex(buf, objects).len;
	header[RSVP_TYPE_OFFSET] = type;
	header[RSVP_LENGTH_OFFSET] = (uint8_t)(len >> 8);
	header[RSVP_LENGTH_OFFSET + 1] = (uint8_t)len;
	return RSVP_BYTES(header, len);
}

struct samples {
	void (*visit)(const struct rsvp_msg *msg);
	struct ipaddr head, hop, tail, router_id;
	/* Every field is set; each sample picks its objects with `has`. */
	struct rsvp_msg all;
	struct rsvp_buf parts;
};

/* What was appended to the parts since the last call. */
static struct rsvp_bytes take_part(struct samples *samples)
{
	struct rsvp_buf *parts = &samples->parts;
	struct rsvp_bytes part = rsvp_buf_bytes(parts);

	assert(rsvp_buf_ok(parts));
	*parts =
		(struct rsvp_buf){ .data = parts->data + part.len, .size = parts->size - part.len };
	return part;
}

static void emit(const struct samples *samples, struct rsvp_msg msg, uint8_t type, uint32_t has)
{
	msg.type = type;
	msg.has = has;
	samples->visit(&msg);
}

static void fill_routes(struct samples *samples)
{
	struct rsvp_subobject unnumbered = {
		.kind = RSVP_SUB_UNNUMBERED,
		.addr = samples->router_id,
		.interface_id = 7,
	};
	struct rsvp_subobject as = { .kind = RSVP_SUB_AS, .as_number = 64500, .loose = true };

	rsvp_ero_append_address(&samples->parts, &samples->hop, false);
	rsvp_ero_append(&samples->parts, &unnumbered);
	rsvp_ero_append(&samples->parts, &as);
	rsvp_ero_append_address(&samples->parts, &samples->tail, true);
	samples->all.ero = take_part(samples);

	rsvp_rro_append_address(&samples->parts, &samples->head,
				RSVP_RRO_NODE_ID | RSVP_RRO_PROTECTION_AVAILABLE);
	rsvp_rro_append_label(&samples->parts, 1001);
	rsvp_rro_append(&samples->parts, &unnumbered);
	samples->all.rro = take_part(samples);
}

static void fill(struct samples *samples)
{
	samples->all = (struct rsvp_msg){
		.flags = RSVP_FLAG_REFRESH_REDUCTION,
		.send_ttl = 255,
		.message_id = { RSVP_ID_ACK_DESIRED, 0xabcdef, 41 },
		.session = { samples->tail, samples->head, 12 },
		.hop = { .addr = samples->hop, .lih = 3 },
		.refresh_ms = 30000,
		.error = { .node = samples->hop,
			   .code = RSVP_ERR_NOTIFY,
			   .value = RSVP_NOTIFY_LOCALLY_REPAIRED },
		.l3pid = RSVP_L3PID_IPV4,
		.attribute = { 4, 3, RSVP_ATTR_LOCAL_PROTECTION | RSVP_ATTR_SE_STYLE },
		.name = RSVP_BYTES("TO-TAIL", 7),
		.fast_reroute = { 7, 6, 16, RSVP_FRR_FACILITY, 1250, { 1, 2, 4 } },
		.conditions = RSVP_CONDITION_MERGE_POINT,
		.confirm = samples->tail,
		.style = RSVP_STYLE_SE,
		.sender = { samples->head, 5 },
		.tspec = rsvp_tspec_make(10000000, 1500),
		.recovery_label = 1001,
		.hello = { false, 0x11111111, 0x22222222 },
		.restart_cap = { 60000, 120000 },
		.capability = RSVP_CAP_RI_RSVP | RSVP_CAP_FLOW_CONTROL,
		.challenge = { 0x010203040506, 0x1122334455667788 },
	};
	fill_routes(samples);
	rsvp_adspec_compose(&samples->parts, RSVP_BYTES(NULL, 0), 1500, 1000000000);
	samples->all.adspec = take_part(samples);
}

static struct rsvp_bytes summary_frr_objects(struct samples *samples)
{
	static const uint32_t groups[] = { 1, 2, 3 };
	struct rsvp_bsfrr_ready ready = {
		.key = { 1, samples->head },
		.bypass_tunnel_id = 9,
		.bypass_source = samples->head,
		.bypass_destination = samples->tail,
		.group = 2,
		.message_id = samples->all.message_id,
	};
	struct rsvp_bsfrr_active active = {
		.key = ready.key,
		.hop.addr = samples->head,
		.refresh_ms = 30000,
		.sender = samples->head,
	};

	rsvp_bsfrr_ready_append(&samples->parts, &ready);
	rsvp_bsfrr_active_append(&samples->parts, &active, groups, array_size(groups));
	return take_part(samples);
}

static void path_samples(struct samples *samples)
{
	struct rsvp_if_id link = { RSVP_IF_ID_UNNUMBERED, samples->router_id, 7 };
	struct rsvp_msg msg = samples->all;

	emit(samples, msg, RSVP_MSG_PATH, PATH_REQUEST);
	emit(samples, msg, RSVP_MSG_RECOVERY_PATH, PATH_REQUEST | RSVP_HAS_RECOVERY_LABEL);
	emit(samples, msg, RSVP_MSG_PATH_ERR, PATH_STATE | RSVP_HAS_ERROR);
	emit(samples, msg, RSVP_MSG_PATH_TEAR, PATH_STATE | RSVP_HAS_HOP | RSVP_HAS_CONDITIONS);

	msg.error.if_id = link;
	emit(samples, msg, RSVP_MSG_PATH_ERR, PATH_STATE | RSVP_HAS_ERROR);
	msg.error.if_id = (struct rsvp_if_id){ RSVP_IF_ID_ADDRESS, samples->hop };
	emit(samples, msg, RSVP_MSG_PATH_ERR, PATH_STATE | RSVP_HAS_ERROR);

	msg.hop.if_id = link;
	msg.attribute.has_affinities = true;
	msg.attribute.affinities = (struct rsvp_affinities){ 0x10, 0x20, 0x40 };
	msg.fast_reroute.legacy = true;
	msg.associations = summary_frr_objects(samples);
	wire_hex(&samples->parts, "000c c501 0001 0008 80000000  000c 4301 0001 0008 00000000");
	msg.pass_on = take_part(samples);
	emit(samples, msg, RSVP_MSG_PATH, PATH_REQUEST | RSVP_HAS_MESSAGE_ID);
}

static void resv_samples(struct samples *samples, enum rsvp_style style, uint32_t service)
{
	struct rsvp_msg msg = samples->all;
	struct rsvp_flow flow = {
		.filter = msg.sender,
		.has_flowspec = true,
		.has_label = true,
		.has_rro = true,
		.flowspec = { msg.tspec, service, 2500000, 10 },
		.label = 1002,
		.rro = msg.rro,
	};

	rsvp_flow_append(&samples->parts, &flow, style);
	flow.filter.lsp_id++;
	flow.label++;
	rsvp_flow_append(&samples->parts, &flow, style);
	msg.flows = take_part(samples);
	msg.style = style;

	emit(samples, msg, RSVP_MSG_RESV, RESERVATION | RSVP_HAS_HOP | RSVP_HAS_TIME_VALUES);
	emit(samples, msg, RSVP_MSG_RESV_ERR, RESERVATION | RSVP_HAS_HOP | RSVP_HAS_ERROR);
	emit(samples, msg, RSVP_MSG_RESV_TEAR, RESERVATION | RSVP_HAS_HOP | RSVP_HAS_CONFIRM);
	emit(samples, msg, RSVP_MSG_RESV_CONF, RESERVATION | RSVP_HAS_ERROR | RSVP_HAS_CONFIRM);
	emit(samples, msg, RSVP_MSG_RESV_TEAR_CONF,
	     RESERVATION | RSVP_HAS_ERROR | RSVP_HAS_CONFIRM);
}

static void neighbor_samples(struct samples *samples)
{
	static const uint32_t ids[] = { 41, 42, 43 };
	struct rsvp_msg msg = samples->all;
	struct rsvp_ack ack = { .message_id = { 0, 0xabcdef, 40 } };

	emit(samples, msg, RSVP_MSG_HELLO,
	     RSVP_HAS_HELLO | RSVP_HAS_RESTART_CAP | RSVP_HAS_CAPABILITY);
	emit(samples, msg, RSVP_MSG_CHALLENGE, RSVP_HAS_CHALLENGE);
	emit(samples, msg, RSVP_MSG_RESPONSE, RSVP_HAS_CHALLENGE);

	rsvp_ack_append(&samples->parts, &ack);
	ack.nack = true;
	rsvp_ack_append(&samples->parts, &ack);
	msg.acks = take_part(samples);
	emit(samples, msg, RSVP_MSG_ACK, 0);

	rsvp_id_list_append(&samples->parts, 0, 0xabcdef, ids, array_size(ids));
	msg.id_lists = take_part(samples);
	emit(samples, msg, RSVP_MSG_SREFRESH, RSVP_HAS_MESSAGE_ID);

	msg.type = RSVP_MSG_SREFRESH;
	rsvp_encode(&msg, &samples->parts);
	msg = samples->all;
	msg.type = RSVP_MSG_PATH;
	msg.has = PATH_REQUEST;
	rsvp_encode(&msg, &samples->parts);
	msg.bundled = take_part(samples);
	emit(samples, msg, RSVP_MSG_BUNDLE, 0);
}

void wire_each_sample(void (*visit)(const struct rsvp_msg *msg))
{
	static const char *const addresses[][3] = {
		{ "10.255.0.1", "10.0.12.1", "10.255.0.4" },
		{ "2001:db8:ff::1", "2001:db8:0:12::1", "2001:db8:ff::4" },
	};

	for (size_t i = 0; i < array_size(addresses); i++) {
		uint8_t parts[4096];
		struct samples samples = {
			.visit = visit,
			.head = wire_address(addresses[i][0]),
			.hop = wire_address(addresses[i][1]),
			.tail = wire_address(addresses[i][2]),
			.router_id = wire_address("10.255.0.2"),
			.parts = RSVP_BUF(parts),
		};

		fill(&samples);
		path_samples(&samples);
		resv_samples(&samples, RSVP_STYLE_SE, RSVP_SERVICE_CONTROLLED_LOAD);
		resv_samples(&samples, RSVP_STYLE_FF, RSVP_SERVICE_GUARANTEED);
		neighbor_samples(&samples);
	}
}
