// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The Integrated Services formats of RFC 2210. The whole, each service in it and each parameter of
 * a service are framed alike: a number, flags, and a length in words.
 */
#include <zebra.h>

#include <float.h>
#include <math.h>

#include "rsvpd/wire/object.h"

enum {
	FORMAT_VERSION = 0,
	SERVICE_GENERAL = 1,
	SERVICE_NULL = 6,
};

enum parameter {
	PARAM_HOP_COUNT = 4,
	PARAM_BANDWIDTH = 6,
	PARAM_MIN_LATENCY = 8,
	PARAM_MTU = 10,
	PARAM_TOKEN_BUCKET = 127,
	PARAM_NULL_TSPEC = 128,
	PARAM_GUARANTEED_RSPEC = 130,
};

#define TOKEN_BUCKET_WORDS 5
#define RSPEC_WORDS 2
#define GENERAL_PARAMETER_WORDS 8

/* Nothing polices an LSP by these two; the bucket is the size that Cisco IOS sends. */
#define DEFAULT_BUCKET_SIZE 1000.0F
#define IP_HEADER_SIZE 20

struct frame {
	uint8_t number;
	struct rsvp_bytes contents;
};

static bool frame_next(struct rsvp_bytes *rest, struct frame *frame)
{
	size_t len;

	if (rest->len < WORD)
		return false;
	len = peek16(rest->data + 2) * WORD;
	if (len > rest->len - WORD)
		return false;
	frame->number = rsvp_bytes_take(rest, WORD).data[0];
	frame->contents = rsvp_bytes_take(rest, len);
	return true;
}

static void frame_put(uint8_t **at, uint8_t number, size_t words)
{
	put32(at, (uint32_t)number << 24 | (uint32_t)words);
}

static bool services_of(struct rsvp_bytes body, struct rsvp_bytes *services)
{
	struct frame whole;

	if (!frame_next(&body, &whole) || whole.number >> 4 != FORMAT_VERSION)
		return false;
	*services = whole.contents;
	return true;
}

uint64_t rsvp_rate_to_bps(float rate)
{
	double bps = (double)rate * CHAR_BIT;

	if (!(bps > 0))
		return 0;
	return bps >= 0x1p64 ? UINT64_MAX : (uint64_t)bps;
}

float rsvp_rate_from_bps(uint64_t bps)
{
	/* Dropping the bits that a float cannot hold leaves nothing to round. */
	uint64_t step = 1;

	while (bps / step >= 1U << FLT_MANT_DIG)
		step <<= 1;
	return (float)(bps - bps % step) / CHAR_BIT;
}

struct rsvp_tspec rsvp_tspec_make(uint64_t bps, uint32_t max_packet_size)
{
	return (struct rsvp_tspec){
		.rate = rsvp_rate_from_bps(bps),
		.bucket_size = DEFAULT_BUCKET_SIZE,
		.peak_rate = INFINITY,
		.min_policed_unit = MIN(IP_HEADER_SIZE, max_packet_size),
		.max_packet_size = max_packet_size,
	};
}

bool rsvp_tspec_same(const struct rsvp_tspec *a, const struct rsvp_tspec *b)
{
	return a->rate == b->rate && a->bucket_size == b->bucket_size &&
	       a->peak_rate == b->peak_rate && a->min_policed_unit == b->min_policed_unit &&
	       a->max_packet_size == b->max_packet_size;
}

static bool is_guaranteed(const struct rsvp_flowspec *flowspec)
{
	return flowspec->service == RSVP_SERVICE_GUARANTEED;
}

bool rsvp_flowspec_same(const struct rsvp_flowspec *a, const struct rsvp_flowspec *b)
{
	if (is_guaranteed(a) != is_guaranteed(b) || !rsvp_tspec_same(&a->tspec, &b->tspec))
		return false;
	return !is_guaranteed(a) || (a->guaranteed_rate == b->guaranteed_rate &&
				     a->guaranteed_slack == b->guaranteed_slack);
}

uint64_t rsvp_flowspec_bps(const struct rsvp_flowspec *flowspec)
{
	if (is_guaranteed(flowspec) && flowspec->guaranteed_rate > flowspec->tspec.rate)
		return rsvp_rate_to_bps(flowspec->guaranteed_rate);
	return rsvp_rate_to_bps(flowspec->tspec.rate);
}

/* Reads the one service of a TSPEC or FLOWSPEC. */
static enum rsvp_spec_status read_service(struct rsvp_bytes body, struct rsvp_flowspec *spec)
{
	struct rsvp_tspec *tspec = &spec->tspec;
	struct frame service, parameter;
	struct rsvp_bytes services;
	bool has_tspec = false;

	memset(spec, 0, sizeof(*spec));
	if (!services_of(body, &services) || !frame_next(&services, &service))
		return SPEC_MALFORMED;
	spec->service = service.number;

	while (frame_next(&service.contents, &parameter)) {
		const uint8_t *at = parameter.contents.data;
		size_t words = parameter.contents.len / WORD;

		if (parameter.number == PARAM_TOKEN_BUCKET && words == TOKEN_BUCKET_WORDS) {
			tspec->rate = get_float(&at);
			tspec->bucket_size = get_float(&at);
			tspec->peak_rate = get_float(&at);
			tspec->min_policed_unit = get32(&at);
			tspec->max_packet_size = get32(&at);
			has_tspec = true;
		} else if (parameter.number == PARAM_NULL_TSPEC && words == 1) {
			tspec->max_packet_size = get32(&at);
			has_tspec = true;
		} else if (parameter.number == PARAM_GUARANTEED_RSPEC && words == RSPEC_WORDS &&
			   is_guaranteed(spec)) {
			spec->guaranteed_rate = get_float(&at);
			spec->guaranteed_slack = get32(&at);
		}
	}
	if (service.contents.len)
		return SPEC_MALFORMED;

	/* Each comparison also fails for NaN. */
	if (has_tspec && tspec->rate >= 0 && tspec->bucket_size >= 0 && tspec->peak_rate >= 0 &&
	    spec->guaranteed_rate >= 0)
		return SPEC_OK;
	return SPEC_BAD_VALUE;
}

enum rsvp_spec_status rsvp_tspec_read(struct rsvp_bytes body, struct rsvp_tspec *tspec)
{
	struct rsvp_flowspec spec;
	enum rsvp_spec_status status = read_service(body, &spec);

	*tspec = spec.tspec;
	return status;
}

enum rsvp_spec_status rsvp_flowspec_read(struct rsvp_bytes body, struct rsvp_flowspec *flowspec)
{
	enum rsvp_spec_status status = read_service(body, flowspec);

	if (status == SPEC_MALFORMED || is_guaranteed(flowspec))
		return status;
	if (flowspec->service != RSVP_SERVICE_CONTROLLED_LOAD && flowspec->service != SERVICE_NULL)
		return SPEC_UNKNOWN_SERVICE;
	flowspec->service = RSVP_SERVICE_CONTROLLED_LOAD;
	return status;
}

/* Writes an object up to the end of its token bucket, and returns the room for `more_words`. */
static uint8_t *write_bucket(struct rsvp_buf *buf, uint8_t class_num, uint8_t service,
			     const struct rsvp_tspec *tspec, size_t more_words)
{
	size_t service_words = 1 + TOKEN_BUCKET_WORDS + more_words;
	uint8_t *at = rsvp_object_begin(buf, class_num, CTYPE_INTSERV, (2 + service_words) * WORD);

	if (!at)
		return NULL;
	frame_put(&at, FORMAT_VERSION, 1 + service_words);
	frame_put(&at, service, service_words);
	frame_put(&at, PARAM_TOKEN_BUCKET, TOKEN_BUCKET_WORDS);
	put_float(&at, tspec->rate);
	put_float(&at, tspec->bucket_size);
	put_float(&at, tspec->peak_rate);
	put32(&at, tspec->min_policed_unit);
	put32(&at, tspec->max_packet_size);
	return at;
}

void rsvp_tspec_write(struct rsvp_buf *buf, const struct rsvp_tspec *tspec)
{
	write_bucket(buf, CLASS_SENDER_TSPEC, SERVICE_GENERAL, tspec, 0);
}

void rsvp_flowspec_write(struct rsvp_buf *buf, const struct rsvp_flowspec *flowspec)
{
	uint8_t *at;

	if (!is_guaranteed(flowspec)) {
		write_bucket(buf, CLASS_FLOWSPEC, RSVP_SERVICE_CONTROLLED_LOAD, &flowspec->tspec,
			     0);
		return;
	}
	at = write_bucket(buf, CLASS_FLOWSPEC, RSVP_SERVICE_GUARANTEED, &flowspec->tspec,
			  1 + RSPEC_WORDS);
	if (!at)
		return;
	frame_put(&at, PARAM_GUARANTEED_RSPEC, RSPEC_WORDS);
	put_float(&at, flowspec->guaranteed_rate);
	put32(&at, flowspec->guaranteed_slack);
}

bool rsvp_adspec_valid(struct rsvp_bytes body)
{
	struct frame service, parameter;
	struct rsvp_bytes services;

	if (!services_of(body, &services))
		return false;
	while (frame_next(&services, &service)) {
		while (service.contents.len)
			if (!frame_next(&service.contents, &parameter))
				return false;
	}
	return services.len == 0;
}

/* The parameters are in the order that freeRtr insists on. */
void rsvp_adspec_append(struct rsvp_buf *buf, const struct rsvp_adspec *params)
{
	uint8_t *at = rsvp_buf_reserve(buf, RSVP_ADSPEC_SIZE);

	if (!at)
		return;
	frame_put(&at, FORMAT_VERSION, RSVP_ADSPEC_SIZE / WORD - 1);
	frame_put(&at, SERVICE_GENERAL, GENERAL_PARAMETER_WORDS);
	frame_put(&at, PARAM_HOP_COUNT, 1);
	put32(&at, params->hop_count);
	frame_put(&at, PARAM_BANDWIDTH, 1);
	put_float(&at, params->bandwidth);
	frame_put(&at, PARAM_MIN_LATENCY, 1);
	put32(&at, params->min_latency);
	frame_put(&at, PARAM_MTU, 1);
	put32(&at, params->mtu);
	frame_put(&at, RSVP_SERVICE_CONTROLLED_LOAD, 0);
}

static const struct rsvp_adspec unconstrained = { .bandwidth = INFINITY, .mtu = UINT32_MAX };

struct rsvp_adspec rsvp_adspec_read(struct rsvp_bytes adspec)
{
	struct rsvp_adspec params = unconstrained;
	struct frame service, parameter;
	struct rsvp_bytes services;

	/* RFC 2210 3.3.1: the general parameters come first. */
	if (!services_of(adspec, &services) || !frame_next(&services, &service) ||
	    service.number != SERVICE_GENERAL)
		return params;

	while (frame_next(&service.contents, &parameter)) {
		const uint8_t *at = parameter.contents.data;

		if (parameter.contents.len != WORD)
			continue;
		if (parameter.number == PARAM_HOP_COUNT)
			params.hop_count = get32(&at);
		else if (parameter.number == PARAM_BANDWIDTH)
			params.bandwidth = get_float(&at);
		else if (parameter.number == PARAM_MIN_LATENCY)
			params.min_latency = get32(&at);
		else if (parameter.number == PARAM_MTU)
			params.mtu = get32(&at);
	}
	return params;
}

static void compose_parameter(uint8_t number, uint8_t *value, uint32_t link_mtu, uint64_t link_bps)
{
	const uint8_t *at = value;
	uint32_t word = peek32(value);

	if (number == PARAM_HOP_COUNT && word < UINT32_MAX)
		put32(&value, word + 1);
	else if (number == PARAM_MTU && link_mtu && link_mtu < word)
		put32(&value, link_mtu);
	else if (number == PARAM_BANDWIDTH && link_bps &&
		 link_bps < rsvp_rate_to_bps(get_float(&at)))
		put_float(&value, rsvp_rate_from_bps(link_bps));
}

void rsvp_adspec_compose(struct rsvp_buf *buf, struct rsvp_bytes adspec, uint32_t link_mtu,
			 uint64_t link_bps)
{
	struct frame service, parameter;
	struct rsvp_bytes services;
	uint8_t fresh[RSVP_ADSPEC_SIZE];
	uint8_t *copy;

	if (!adspec.len) {
		rsvp_adspec_append(&RSVP_BUF(fresh), &unconstrained);
		adspec = RSVP_BYTES(fresh, sizeof(fresh));
	}
	copy = rsvp_buf_reserve(buf, adspec.len);
	if (!copy)
		return;
	memcpy(copy, adspec.data, adspec.len);
	if (!services_of(adspec, &services))
		return;

	/* A service's own fragment may override a general parameter, and composes like it. */
	while (frame_next(&services, &service))
		while (frame_next(&service.contents, &parameter))
			if (parameter.contents.len == WORD)
				compose_parameter(parameter.number,
						  copy + (parameter.contents.data - adspec.data),
						  link_mtu, link_bps);
}
