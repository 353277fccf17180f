// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The plain-text form of state. Every object is described once, as JSON (state.h); tables and
 * outlines are drawn from that, so text, JSON and YANG cannot disagree. No line is longer than
 * TEXT_WIDTH.
 */

#ifndef RSVPD_MGMT_TEXT_H
#define RSVPD_MGMT_TEXT_H

#include "lib/json.h"
#include "lib/vty.h"

#include "lib-glue/vty_wrap.h"

/* A table is an array of these that ends with an empty one. */
struct text_column {
	const char *title;
	unsigned int width;
	const char *key; /* "a.b" is member b of the object a */
};

void text_table_header(struct vty *vty, const struct text_column *columns);

/* After a cell that is too wide for its column, the row goes on in the next line. */
void text_table_row(struct vty *vty, const struct text_column *columns, struct json_object *row);

/* Prints each member that is not empty as "Label: value". The label is the key, in words. */
void text_outline(struct vty *vty, unsigned int indent, struct json_object *object);

/* A whole command: prints the object as an outline or as JSON, and takes the reference. */
int text_or_json(struct vty *vty, struct json_object *object, bool json);

/* Prints "label: text", wrapped between words. */
void text_paragraph(struct vty *vty, unsigned int indent, const char *label, const char *text);

/* An object with "ageSeconds" and "text". */
void text_event(struct vty *vty, unsigned int indent, struct json_object *event);

/* A member as it is, or "-" if there is none. */
const char *text_member(struct json_object *object, const char *key);

#endif /* RSVPD_MGMT_TEXT_H */
