// SPDX-License-Identifier: GPL-2.0-or-later
/* The contents of a Path and of a reservation, each kept as one immutable block. */
#ifndef RSVPD_LSP_CONTENTS_H
#define RSVPD_LSP_CONTENTS_H

#include "rsvpd/wire/flow.h"

enum path_part {
	PATH_NAME,
	PATH_ERO,
	PATH_RRO,
	PATH_ADSPEC,
	PATH_ASSOCIATIONS,
	PATH_PASS_ON,
	PATH_IF_ID, /* a struct rsvp_if_id, or empty */
	PATH_PARTS
};

struct path_contents {
	uint32_t holds;
	uint32_t has; /* which of the optional objects came: enum rsvp_has */
	struct rsvp_tspec tspec;
	struct rsvp_session_attribute attribute;
	struct rsvp_fast_reroute fast_reroute;
	uint16_t l3pid;
	uint16_t part_end[PATH_PARTS];
	uint8_t bytes[];
};

enum resv_part {
	RESV_RRO,
	RESV_ASSOCIATIONS,
	RESV_PASS_ON,
	RESV_CONFIRM, /* the bytes of an address, or empty */
	RESV_PARTS
};

struct resv_contents {
	struct rsvp_flowspec flowspec;
	uint32_t label;
	uint8_t style;
	bool has_rro;
	uint16_t part_end[RESV_PARTS];
	uint8_t bytes[];
};

static inline struct rsvp_bytes path_part(const struct path_contents *path, enum path_part part)
{
	size_t start = part ? path->part_end[part - 1] : 0;

	return RSVP_BYTES(path->bytes + start, path->part_end[part] - start);
}

static inline struct rsvp_bytes resv_part(const struct resv_contents *resv, enum resv_part part)
{
	size_t start = part ? resv->part_end[part - 1] : 0;

	return RSVP_BYTES(resv->bytes + start, resv->part_end[part] - start);
}

struct path_contents *path_contents_new(const struct rsvp_msg *msg);
bool path_contents_match(const struct path_contents *path, const struct rsvp_msg *msg);
/* Sets the objects of `msg` that are kept here. */
void path_contents_fill(const struct path_contents *path, struct rsvp_msg *msg);
/* That of its RSVP_HOP. */
struct rsvp_if_id path_if_id(const struct path_contents *path);
struct path_contents *path_contents_hold(struct path_contents *path);
void path_contents_release(struct path_contents **path);

struct resv_contents *resv_contents_new(const struct rsvp_msg *msg, const struct rsvp_flow *flow);
bool resv_contents_match(const struct resv_contents *resv, const struct rsvp_msg *msg,
			 const struct rsvp_flow *flow);
void resv_contents_release(struct resv_contents **resv);

#endif
