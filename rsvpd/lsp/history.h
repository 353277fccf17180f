// SPDX-License-Identifier: GPL-2.0-or-later
/* The last few things that happened to an LSP, small enough to keep for each. */
#ifndef RSVPD_LSP_HISTORY_H
#define RSVPD_LSP_HISTORY_H

#include <stddef.h>
#include <stdint.h>

struct lsp;
struct rsvp;

/* X(enumerator, words for people) */
#define LSP_EVENTS(X)                                            \
	X(CREATED, "created")                                    \
	X(UP, "up")                                              \
	X(RESV_TORN, "reservation torn down")                    \
	X(RESV_TIMED_OUT, "reservation timed out")               \
	X(PATH_ERR, "PathErr received")                          \
	X(RESV_ERR, "ResvErr received")                          \
	X(FAILED, "failed")                                      \
	X(REROUTED, "next hop changed")                          \
	X(PHOP_LOST, "previous hop lost")                        \
	X(NHOP_LOST, "next hop lost")                            \
	X(CONDITIONAL_TEAR, "kept after a Conditional PathTear") \
	X(PROTECTED, "bypass assigned")                          \
	X(UNPROTECTED, "bypass withdrawn")                       \
	X(REPAIRED, "repaired locally")                          \
	X(REVERTED, "reverted to the protected path")            \
	X(MERGED, "backup merged")                               \
	X(MERGED_SUMMARY, "backup merged by Summary FRR")        \
	X(SOFT_PREEMPTED, "softly preempted")                    \
	X(NEIGHBOR_RESTARTED, "a neighbor restarted")            \
	X(RECOVERED, "recovered after a restart")

enum lsp_event {
#define LSP_EVENT_ENUMERATOR(name, text) LSP_EVENT_##name,
	LSP_EVENTS(LSP_EVENT_ENUMERATOR)
#undef LSP_EVENT_ENUMERATOR
};

struct lsp_history_entry {
	uint32_t at; /* the engine's clock, in seconds */
	uint8_t event;
	uint8_t error_code; /* 0: none */
	uint16_t error_value;
};

#define LSP_HISTORY_SIZE 6

struct lsp_history {
	uint8_t count;
	struct lsp_history_entry entries[LSP_HISTORY_SIZE]; /* oldest first */
};

void lsp_record(struct rsvp *rsvp, struct lsp *lsp, enum lsp_event event);
void lsp_record_error(struct rsvp *rsvp, struct lsp *lsp, enum lsp_event event, uint8_t code,
		      uint16_t value);

#define LSP_HISTORY_TEXT_SIZE 160
const char *lsp_history_text(const struct lsp_history_entry *entry, char *text, size_t size);

#endif
