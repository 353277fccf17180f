// SPDX-License-Identifier: GPL-2.0-or-later
/* The messages that are sent once: errors and tears. At the ingress, upstream is the head end. */
#ifndef RSVPD_LSP_NOTICE_H
#define RSVPD_LSP_NOTICE_H

#include "rsvpd/lsp/ingress.h"

/* An error that names this router, or the link that the LSP leaves by, for the head end to avoid. */
struct rsvp_error_spec lsp_node_error(struct rsvp *rsvp, const struct lsp *lsp, uint8_t code,
				      uint16_t value);
struct rsvp_error_spec lsp_link_error(struct rsvp *rsvp, const struct lsp *lsp, uint8_t code,
				      uint16_t value);
struct rsvp_error_spec lsp_neighbor_error(struct rsvp *rsvp, const struct rsvp_neighbor *neighbor,
					  uint8_t code, uint16_t value);

/* `error` and `text` may be NULL; the text is then made from the error. */
void lsp_tell_head_end(struct rsvp *rsvp, struct lsp *lsp, enum lsp_ingress_event event,
		       const struct rsvp_error_spec *error, const char *text);
/* A PathErr to each live previous hop. `relayed` is the one it comes from, or NULL. */
void lsp_report_error(struct rsvp *rsvp, struct lsp *lsp, const struct rsvp_error_spec *error,
		      const struct rsvp_msg *relayed);
void lsp_send_path_err(struct rsvp *rsvp, const struct lsp *lsp, struct rsvp_neighbor *neighbor,
		       const struct ipaddr *sender, const struct rsvp_error_spec *error,
		       const struct rsvp_msg *relayed);
void lsp_send_resv_err(struct rsvp *rsvp, const struct lsp *lsp, uint8_t code, uint16_t value);
/* Passes a ResvErr or a ResvConf on toward the tail. */
void lsp_relay_downstream(struct rsvp *rsvp, const struct lsp *lsp, const struct rsvp_msg *msg,
			  const struct rsvp_flow *flow);

/* `merge_points` is NULL, or as for rsvp_neighbor_send_tear(). */
void lsp_send_path_tear(struct rsvp *rsvp, const struct lsp_nhop *nhop, bool conditional,
			const struct rsvp_merge_points *merge_points);
/* RFC 9705 4.5. With IPADDR_NONE it sends nothing. */
void lsp_send_remote_tear(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *node_id);
/* If it has been sent a Resv; that is no longer refreshed. */
void lsp_send_resv_tear(struct rsvp *rsvp, struct lsp_phop *phop);
/* Sends the Resv once to a PLR, which answers with lsp_tear_flow() if it does not have the LSP. */
void lsp_probe(struct rsvp *rsvp, const struct lsp *lsp, const struct ipaddr *node_id);

/* Answers to a received message. */
void lsp_refuse_path(struct rsvp *rsvp, const struct rsvp_rx *rx,
		     const struct lsp_refusal *refusal);
void lsp_answer_flow(struct rsvp *rsvp, const struct rsvp_rx *rx, const struct rsvp_flow *flow,
		     enum rsvp_msg_type type, uint8_t code, uint16_t value);
/* A PathTear for the sender that a Resv names. */
void lsp_tear_flow(struct rsvp *rsvp, const struct rsvp_rx *rx, const struct rsvp_flow *flow);

#endif
