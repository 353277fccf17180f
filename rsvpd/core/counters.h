// SPDX-License-Identifier: GPL-2.0-or-later
/* Counters. `clear` zeroes these structs whole, so they hold nothing else. */
#ifndef RSVPD_CORE_COUNTERS_H
#define RSVPD_CORE_COUNTERS_H

#include "rsvpd/wire/decode.h"

/* Kept for the router, each interface and each neighbour. A Bundle's contents count too. */
struct rsvp_message_counters {
	uint64_t sent[RSVP_MSG_TYPE_LIMIT];
	uint64_t received[RSVP_MSG_TYPE_LIMIT];
	uint64_t dropped;
};

/* X(enumerator, JSON key, words for people) */
#define RSVP_COUNTERS(X)                                                                    \
	X(INTERFACE_DISABLED, "interfaceDisabled", "dropped: RSVP is off on the interface") \
	X(AUTHENTICATION, "authenticationFailed", "dropped: authentication failed")         \
	X(OUT_OF_ORDER, "outOfOrder", "dropped: out of order")                              \
	X(WRONG_NEIGHBOR, "wrongNeighbor", "dropped: not from the LSP's neighbor")          \
	X(NO_STATE, "noState", "dropped: no matching state")                                \
	X(LIMIT_LSPS, "lspLimit", "refused: LSP limit")                                     \
	X(LIMIT_NEIGHBOR_LSPS, "neighborLspLimit", "refused: LSP limit of a neighbor")      \
	X(LIMIT_NEIGHBORS, "neighborLimit", "refused: neighbor limit")                      \
	X(LIMIT_ADJACENCIES, "remoteAdjacencyLimit", "refused: remote adjacency limit")     \
	X(LIMIT_ROUTE_LENGTH, "routeLengthLimit", "refused: ERO or RRO too long")           \
	X(LIMIT_MERGED_PATHS, "mergedPathLimit", "refused: limit of merged Paths")          \
	X(LIMIT_QUEUE, "queueLimit", "not sent: queue limit")                               \
	X(ROUTING_FAILED, "routingFailures", "refused: routing problem")                    \
	X(ADMISSION_FAILED, "admissionFailures", "refused: not enough bandwidth")           \
	X(NO_LABEL, "labelFailures", "refused: no label left")                              \
	X(RRO_DROPPED, "rroTooLarge", "RROs left out to fit the MTU")                       \
	X(RETRANSMITTED, "retransmissions", "messages retransmitted")                       \
	X(NACKS_SENT, "nacksSent", "NACKs sent")                                            \
	X(NACKS_RECEIVED, "nacksReceived", "NACKs received")                                \
	X(PATH_TIMEOUTS, "pathTimeouts", "path states timed out")                           \
	X(RESV_TIMEOUTS, "resvTimeouts", "reservations timed out")                          \
	X(PREEMPTED, "preemptions", "LSPs preempted")                                       \
	X(SOFT_PREEMPTED, "softPreemptions", "LSPs softly preempted")                       \
	X(REPAIRED, "localRepairs", "LSPs repaired locally")                                \
	X(REPAIRED_SUMMARY, "summaryRepairs", "  of them with Summary FRR")                 \
	X(REPAIR_FAILED, "repairFailures", "repairs that failed")                           \
	X(REVERTED, "reversions", "LSPs reverted locally")                                  \
	X(MERGED, "merges", "backups merged")                                               \
	X(MERGED_SUMMARY, "summaryMerges", "  of them with Summary FRR")                    \
	X(MERGE_FAILED, "mergeFailures", "merges that failed")                              \
	X(CONDITIONAL_TEARS, "conditionalTearsSent", "Conditional PathTears sent")          \
	X(REMOTE_TEARS, "remoteTearsSent", "Remote PathTears sent")                         \
	X(RECOVERED, "recovered", "LSPs recovered after a restart")

enum rsvp_counter {
#define RSVP_COUNTER_ENUMERATOR(name, key, text) RSVP_COUNT_##name,
	RSVP_COUNTERS(RSVP_COUNTER_ENUMERATOR)
#undef RSVP_COUNTER_ENUMERATOR
	RSVP_COUNTER_LIMIT
};

struct rsvp_counters {
	struct rsvp_message_counters messages;
	uint64_t faults[RSVP_FAULT_COUNT]; /* malformed or unsupported, by reason */
	uint64_t events[RSVP_COUNTER_LIMIT];
};

#define rsvp_count(rsvp, name) ((rsvp)->counters.events[RSVP_COUNT_##name]++)

#endif
