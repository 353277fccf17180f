// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Flow descriptors. A flow is a FILTER_SPEC, the LABEL and RRO after it, and the FLOWSPEC that
 * came last before it.
 */
#include <zebra.h>

#include "rsvpd/wire/flow.h"
#include "rsvpd/wire/object.h"

static bool find_filter(struct rsvp_flow_iter *iter, struct rsvp_sender *filter)
{
	struct rsvp_object object;

	while (rsvp_object_next(&iter->rest, &object)) {
		if (object.class_num == CLASS_FLOWSPEC)
			iter->has_flowspec =
				rsvp_flowspec_read(object.body, &iter->flowspec) == SPEC_OK;
		else if (object.class_num == CLASS_FILTER_SPEC && rsvp_sender_read(&object, filter))
			return true;
	}
	return false;
}

bool rsvp_flow_next(struct rsvp_flow_iter *iter, struct rsvp_flow *flow)
{
	struct rsvp_object object;
	struct rsvp_bytes ahead;

	memset(flow, 0, sizeof(*flow));
	if (!find_filter(iter, &flow->filter))
		return false;
	flow->has_flowspec = iter->has_flowspec;
	if (iter->has_flowspec)
		flow->flowspec = iter->flowspec;

	/* RFC 3209 4.1 and 4.4.3: of several LABELs or RROs, only the first has meaning. */
	for (ahead = iter->rest; rsvp_object_next(&ahead, &object); iter->rest = ahead) {
		if (object.class_num == CLASS_FLOWSPEC || object.class_num == CLASS_FILTER_SPEC)
			break;
		if (object.class_num == CLASS_LABEL && !flow->has_label) {
			flow->has_label = rsvp_word_read(&object, &flow->label);
		} else if (object.class_num == CLASS_RECORD_ROUTE && !flow->has_rro) {
			flow->has_rro = true;
			flow->rro = object.body;
		}
	}
	return true;
}

void rsvp_flow_append(struct rsvp_buf *buf, const struct rsvp_flow *flow, enum rsvp_style style)
{
	if (flow->has_flowspec && (style != RSVP_STYLE_SE || buf->len == 0))
		rsvp_flowspec_write(buf, &flow->flowspec);
	rsvp_sender_write(buf, CLASS_FILTER_SPEC, &flow->filter);
	if (flow->has_label)
		rsvp_word_write(buf, CLASS_LABEL, flow->label);
	if (flow->has_rro)
		rsvp_body_write(buf, CLASS_RECORD_ROUTE, CTYPE_PLAIN, flow->rro);
}
