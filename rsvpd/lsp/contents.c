// SPDX-License-Identifier: GPL-2.0-or-later
/* Storing and comparing what Path and Resv messages say. */

#include <zebra.h>

#include "rsvpd/core/rsvp.h"
#include "rsvpd/lsp/contents.h"

DEFINE_MTYPE_STATIC(RSVPD, PATH_CONTENTS, "RSVP path contents");
DEFINE_MTYPE_STATIC(RSVPD, RESV_CONTENTS, "RSVP reservation contents");

#define OPTIONAL_OBJECTS                                                                       \
	(RSVP_HAS_ERO | RSVP_HAS_SESSION_ATTRIBUTE | RSVP_HAS_FAST_REROUTE | RSVP_HAS_ADSPEC | \
	 RSVP_HAS_RRO)

static size_t parts_size(const struct rsvp_bytes *parts, size_t count)
{
	size_t size = 0;

	for (size_t i = 0; i < count; i++)
		size += parts[i].len;
	return size;
}

/* They all come from one message, so their ends fit 16 bits. */
static void parts_store(const struct rsvp_bytes *parts, size_t count, uint16_t *ends,
			uint8_t *bytes)
{
	size_t end = 0;

	for (size_t i = 0; i < count; i++) {
		if (parts[i].len)
			memcpy(bytes + end, parts[i].data, parts[i].len);
		end += parts[i].len;
		ends[i] = end;
	}
}

static struct rsvp_bytes if_present(const struct rsvp_msg *msg, uint32_t object,
				    struct rsvp_bytes bytes)
{
	return rsvp_msg_has(msg, object) ? bytes : RSVP_BYTES(NULL, 0);
}

static void path_parts(const struct rsvp_msg *msg, struct rsvp_bytes *parts)
{
	parts[PATH_NAME] = if_present(msg, RSVP_HAS_SESSION_ATTRIBUTE, msg->name);
	parts[PATH_ERO] = if_present(msg, RSVP_HAS_ERO, msg->ero);
	parts[PATH_RRO] = if_present(msg, RSVP_HAS_RRO, msg->rro);
	parts[PATH_ADSPEC] = if_present(msg, RSVP_HAS_ADSPEC, msg->adspec);
	parts[PATH_ASSOCIATIONS] = msg->associations;
	parts[PATH_PASS_ON] = msg->pass_on;
	parts[PATH_IF_ID] =
		RSVP_BYTES(&msg->hop.if_id,
			   msg->hop.if_id.kind == RSVP_IF_ID_NONE ? 0 : sizeof(msg->hop.if_id));
}

struct path_contents *path_contents_new(const struct rsvp_msg *msg)
{
	struct rsvp_bytes parts[PATH_PARTS];
	struct path_contents *path;

	path_parts(msg, parts);
	path = XMALLOC(MTYPE_PATH_CONTENTS, sizeof(*path) + parts_size(parts, PATH_PARTS));
	*path = (struct path_contents){
		.holds = 1,
		.has = msg->has & OPTIONAL_OBJECTS,
		.tspec = msg->tspec,
		.attribute.setup_priority = RSVP_LOWEST_PRIORITY,
		.attribute.hold_priority = RSVP_LOWEST_PRIORITY,
		.l3pid = msg->l3pid,
	};
	if (rsvp_msg_has(msg, RSVP_HAS_SESSION_ATTRIBUTE))
		path->attribute = msg->attribute;
	if (rsvp_msg_has(msg, RSVP_HAS_FAST_REROUTE))
		path->fast_reroute = msg->fast_reroute;
	parts_store(parts, PATH_PARTS, path->part_end, path->bytes);
	return path;
}

static bool affinities_same(const struct rsvp_affinities *a, const struct rsvp_affinities *b)
{
	return a->exclude_any == b->exclude_any && a->include_any == b->include_any &&
	       a->include_all == b->include_all;
}

static bool attribute_same(const struct rsvp_session_attribute *a,
			   const struct rsvp_session_attribute *b)
{
	return a->setup_priority == b->setup_priority && a->hold_priority == b->hold_priority &&
	       a->flags == b->flags && a->has_affinities == b->has_affinities &&
	       (!a->has_affinities || affinities_same(&a->affinities, &b->affinities));
}

static bool fast_reroute_same(const struct rsvp_fast_reroute *a, const struct rsvp_fast_reroute *b)
{
	return a->setup_priority == b->setup_priority && a->hold_priority == b->hold_priority &&
	       a->hop_limit == b->hop_limit && a->flags == b->flags && a->legacy == b->legacy &&
	       rsvp_rate_to_bps(a->bandwidth) == rsvp_rate_to_bps(b->bandwidth) &&
	       affinities_same(&a->affinities, &b->affinities);
}

bool path_contents_match(const struct path_contents *path, const struct rsvp_msg *msg)
{
	struct rsvp_bytes parts[PATH_PARTS];

	if (path->has != (msg->has & OPTIONAL_OBJECTS) || path->l3pid != msg->l3pid ||
	    !rsvp_tspec_same(&path->tspec, &msg->tspec))
		return false;
	if ((path->has & RSVP_HAS_SESSION_ATTRIBUTE) &&
	    !attribute_same(&path->attribute, &msg->attribute))
		return false;
	if ((path->has & RSVP_HAS_FAST_REROUTE) &&
	    !fast_reroute_same(&path->fast_reroute, &msg->fast_reroute))
		return false;

	path_parts(msg, parts);
	for (enum path_part part = 0; part < PATH_PARTS; part++)
		if (!rsvp_bytes_same(path_part(path, part), parts[part]))
			return false;
	return true;
}

void path_contents_fill(const struct path_contents *path, struct rsvp_msg *msg)
{
	msg->has |= path->has | RSVP_HAS_TSPEC | RSVP_HAS_LABEL_REQUEST;
	msg->tspec = path->tspec;
	msg->attribute = path->attribute;
	msg->fast_reroute = path->fast_reroute;
	msg->l3pid = path->l3pid;
	msg->name = path_part(path, PATH_NAME);
	msg->ero = path_part(path, PATH_ERO);
	msg->rro = path_part(path, PATH_RRO);
	msg->adspec = path_part(path, PATH_ADSPEC);
	msg->associations = path_part(path, PATH_ASSOCIATIONS);
	msg->pass_on = path_part(path, PATH_PASS_ON);
}

struct rsvp_if_id path_if_id(const struct path_contents *path)
{
	struct rsvp_bytes stored = path_part(path, PATH_IF_ID);
	struct rsvp_if_id if_id = {};

	memcpy(&if_id, stored.data, stored.len);
	return if_id;
}

struct path_contents *path_contents_hold(struct path_contents *path)
{
	path->holds++;
	return path;
}

void path_contents_release(struct path_contents **path)
{
	if (*path && --(*path)->holds == 0)
		XFREE(MTYPE_PATH_CONTENTS, *path);
	*path = NULL;
}

static void resv_parts(const struct rsvp_msg *msg, const struct rsvp_flow *flow,
		       struct rsvp_bytes *parts)
{
	parts[RESV_RRO] = flow->has_rro ? flow->rro : RSVP_BYTES(NULL, 0);
	parts[RESV_ASSOCIATIONS] = msg->associations;
	parts[RESV_PASS_ON] = msg->pass_on;
	parts[RESV_CONFIRM] = if_present(msg, RSVP_HAS_CONFIRM,
					 RSVP_BYTES(&msg->confirm.ip, IPADDRSZ(&msg->confirm)));
}

struct resv_contents *resv_contents_new(const struct rsvp_msg *msg, const struct rsvp_flow *flow)
{
	struct rsvp_bytes parts[RESV_PARTS];
	struct resv_contents *resv;

	resv_parts(msg, flow, parts);
	resv = XMALLOC(MTYPE_RESV_CONTENTS, sizeof(*resv) + parts_size(parts, RESV_PARTS));
	*resv = (struct resv_contents){
		.flowspec = flow->flowspec,
		.label = flow->label,
		.style = msg->style,
		.has_rro = flow->has_rro,
	};
	parts_store(parts, RESV_PARTS, resv->part_end, resv->bytes);
	return resv;
}

bool resv_contents_match(const struct resv_contents *resv, const struct rsvp_msg *msg,
			 const struct rsvp_flow *flow)
{
	struct rsvp_bytes parts[RESV_PARTS];

	if (resv->label != flow->label || resv->style != msg->style ||
	    resv->has_rro != flow->has_rro || !rsvp_flowspec_same(&resv->flowspec, &flow->flowspec))
		return false;

	resv_parts(msg, flow, parts);
	for (enum resv_part part = 0; part < RESV_PARTS; part++)
		if (!rsvp_bytes_same(resv_part(resv, part), parts[part]))
			return false;
	return true;
}

void resv_contents_release(struct resv_contents **resv)
{
	XFREE(MTYPE_RESV_CONTENTS, *resv);
}
