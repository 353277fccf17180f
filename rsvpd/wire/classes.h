// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Private to the decoder: what it knows of each class of object.
 */
#ifndef RSVPD_WIRE_CLASSES_H
#define RSVPD_WIRE_CLASSES_H

#include "rsvpd/wire/decode.h"
#include "rsvpd/wire/object.h"

#define MAX_FORMS 4

/* The runs of whole objects in struct rsvp_msg. */
enum object_run {
	RUN_NONE,
	RUN_ACKS,
	RUN_ID_LISTS,
	RUN_ASSOCIATIONS,
	RUN_FLOWS,
	RUN_PASS_ON,
	RUN_COUNT,
};

/* One C-Type of a class, and the length of its body. */
struct object_form {
	uint8_t ctype;
	uint8_t len;
	bool or_longer;
};

/* The error to answer with, where a reader's fault is a refusal. */
struct object_error {
	uint8_t code;
	uint16_t value;
};

struct object_class {
	/* Called only for a listed form of a fitting length. */
	enum rsvp_fault (*read)(struct rsvp_msg *msg, const struct rsvp_object *object,
				struct object_error *error);
	/* Its bit in rsvp_msg.has, if a message holds one at most. */
	uint32_t has;
	enum object_run run;
	/* None listed: the class is opaque, or unknown if it has no run either. */
	struct object_form forms[MAX_FORMS];
	/* A second one is ignored rather than a fault. */
	bool first_counts;
};

extern const struct object_class rsvp_classes[UINT8_MAX + 1];

/* Why we cannot serve an object of a class or C-Type that is not in the table. */
enum rsvp_fault rsvp_unsupported_feature(const struct rsvp_object *object, enum rsvp_fault unnamed);

#endif
