// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The head end's own state.
 *
 * A tunnel has up to one active attempt, which carries its traffic, one pending attempt, which is
 * being set up to replace it, and any number that wait for teardown.  An event only notes what the
 * tunnel wants and queues it; tunnel_evaluate() then compares the wish with the state, one tunnel
 * at a time.
 */
#ifndef RSVPD_TUNNEL_HEAD_H
#define RSVPD_TUNNEL_HEAD_H

#include "rsvpd/core/rsvp.h"
#include "rsvpd/lsp/ingress.h"
#include "rsvpd/tunnel/avoid.h"
#include "rsvpd/tunnel/traffic.h"
#include "rsvpd/tunnel/tunnel.h"

DECLARE_MTYPE(TUNNEL_PATH);

PREDECL_RBTREE_UNIQ(tunnel_tree);
PREDECL_RBTREE_UNIQ(explicit_paths);
PREDECL_DLIST(tunnel_queue);
PREDECL_DLIST(attempts);

enum tunnel_want {
	WANT_CHECK = 1 << 0,	/* something around it changed: is all still as it should be? */
	WANT_BETTER = 1 << 1,	/* move if there is a better path */
	WANT_RETRY = 1 << 2,	/* the back-off is over: what failed may be tried again */
	WANT_RESIGNAL = 1 << 3, /* a new LSP in any case */
	WANT_CLEAR = 1 << 4,
	WANT_PROCEED = 1 << 5, /* an LSP failed or must move, and there may be another way */
	WANT_AFRESH = 1 << 6,  /* the operator may have mended what failed */
};

/* All that a Path message says besides the route. If it differs, a new LSP is needed. */
struct signalled {
	struct rsvp_session session;
	uint64_t bandwidth;
	struct rsvp_session_attribute attribute;
	struct rsvp_affinities bypass_affinities;
};

/* Why an LSP that works has to be replaced. */
enum attempt_trouble {
	TROUBLE_OUTDATED = 1 << 0,  /* the configuration has changed */
	TROUBLE_REPAIRED = 1 << 1,  /* it runs through a bypass */
	TROUBLE_DOOMED = 1 << 2,    /* softly preempted, or refused somewhere */
	TROUBLE_UNWELCOME = 1 << 3, /* RFC 5710: a router has asked it to leave */
};

struct attempt {
	struct attempts_item item;
	struct tunnel *tunnel;
	struct lsp *lsp;
	struct signalled signalled;
	uint16_t lsp_id;
	bool owns_lsp_id;
	bool recovered; /* from before our restart */
	bool up;
	uint8_t troubles;	  /* enum attempt_trouble */
	struct avoidance culprit; /* where the trouble is */
	uint32_t sync_token;	  /* once reached, no traffic enters it any more */
	struct rsvp_timer timer;  /* for set-up, then the switch, and at last the teardown */
	struct traffic traffic;

	size_t option;
	uint64_t cost;
	size_t hop_count;
	struct tunnel_hop hops[];
};

DECLARE_DLIST(attempts, struct attempt, item);

struct tunnel {
	struct tunnel_tree_item tree_item;
	struct tunnel_queue_item queue_item;
	struct tunnel_config config;
	struct tunnel_id *id;	  /* NULL: none yet */
	uint64_t explicit_stamp;  /* of the explicit paths that it has seen */
	uint8_t wants;		  /* enum tunnel_want; not 0 while it is in the queue */
	uint8_t deferred_wants;	  /* until the pending attempt is over */
	const char *trigger;	  /* of the change under way */
	const char *last_trigger; /* of the last one completed */

	struct attempts_head attempts;
	struct attempt *active;
	struct attempt *pending;

	char *reason;
	bool reason_is_local; /* it comes from path computation */
	bool blocked_here;    /* the last failure needed no signalling, so trying again is cheap */
	uint32_t failures;
	uint32_t backoffs;
	uint32_t quick_retries;
	uint32_t reroutes;
	uint64_t changed_at;
	uint64_t refused_options; /* by bit: failed since the last back-off */
	struct avoidances avoidances;
	struct rsvp_timer retry_timer;

	struct meter meter;
	struct steering *steering;
	bool recovered; /* it has taken back its LSP from before our restart */
	struct bypass *bypass;
	struct auto_bypass *automatic;
	bool dormant; /* an automatic bypass that is not wanted, and not shown */
};

struct explicit_path {
	struct explicit_paths_item item;
	char name[TUNNEL_NAME_SIZE];
	uint64_t stamp; /* new with each change */
	size_t hop_count;
	struct tunnel_hop hops[];
};

/* One tree for each enum tunnel_kind, and one for the dormant. */
#define TUNNEL_DORMANT (TUNNEL_AUTO_BYPASS + 1)
#define TUNNEL_TREES (TUNNEL_DORMANT + 1)

/* A pass over all tunnels. It goes by name, so tunnels may come and go meanwhile. */
struct tunnel_sweep {
	struct rsvp_job job;
	uint8_t wants;
	const char *trigger;
	unsigned int tree;
	char after[TUNNEL_NAME_SIZE];
	uint8_t next_wants;
	const char *next_trigger;
};

struct tunnels {
	struct ted *ted;
	struct tunnel_settings settings;
	struct tunnel_tree_head trees[TUNNEL_TREES];
	struct explicit_paths_head explicit_paths;
	uint64_t explicit_stamp;

	struct tunnel_queue_head queue;
	struct rsvp_job worker;
	struct tunnel_sweep sweep;
	struct rsvp_timer check_timer;
	struct rsvp_timer reoptimize_timer;

	struct avoidances full_links; /* that refused bandwidth to any tunnel */
	struct identifiers *identifiers;
	struct meters_head meters;
	struct steering_table *steering;
	struct recovery *recovery;

	void (*changed)(void *arg, const struct tunnel *tunnel);
	void *changed_arg;
};

/* tunnel.c */
struct tunnel *tunnel_create(struct rsvp *rsvp, const struct tunnel_config *config);
void tunnel_destroy(struct rsvp *rsvp, struct tunnel *tunnel);
void tunnel_set_dormant(struct rsvp *rsvp, struct tunnel *tunnel, bool dormant);
/* `tree` is a kind, or TUNNEL_DORMANT. */
struct tunnel *tunnel_in_tree(struct rsvp *rsvp, unsigned int tree, const char *name);
struct tunnel *tunnel_next_in_tree(struct rsvp *rsvp, unsigned int tree, const char *name);
/* NULL: none. */
void tunnel_set_reason(struct tunnel *tunnel, const char *reason);

/* config.c */
void tunnel_config_copy(struct tunnel_config *copy, const struct tunnel_config *config);
void tunnel_config_free(struct tunnel_config *config);
bool tunnel_config_same_path(const struct tunnel_config *a, const struct tunnel_config *b);
bool tunnel_config_same_steering(const struct tunnel_config *a, const struct tunnel_config *b);
bool tunnel_hops_same(const struct tunnel_hop *a, size_t a_count, const struct tunnel_hop *b,
		      size_t b_count);
void explicit_paths_setup(struct tunnels *tunnels);
void explicit_paths_free(struct tunnels *tunnels);
const struct explicit_path *explicit_path_find(struct rsvp *rsvp, const char *name);
/* Changes whenever an explicit path that the configuration names does. */
uint64_t explicit_paths_stamp(struct rsvp *rsvp, const struct tunnel_config *config);

/* queue.c */
void tunnel_queue_setup(struct rsvp *rsvp);
void tunnel_queue_stop(struct rsvp *rsvp);
/* `trigger` is a literal that names the cause, or NULL to keep the last one. */
void tunnel_want(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int wants, const char *trigger);
void tunnel_dequeue(struct rsvp *rsvp, struct tunnel *tunnel);
/* Gives every tunnel WANT_CHECK, once a burst of changes has passed. */
void tunnels_check_soon(struct rsvp *rsvp);
void tunnels_arm_reoptimization(struct rsvp *rsvp);

/* evaluate.c */
/* What its configuration asks to have signaled now. */
void tunnel_describe_signalling(struct rsvp *rsvp, const struct tunnel *tunnel,
				struct signalled *signalled);
void tunnel_evaluate(struct rsvp *rsvp, struct tunnel *tunnel, unsigned int wants);
/* Its configuration has changed. */
void tunnel_reconsider(struct rsvp *rsvp, struct tunnel *tunnel);
void tunnel_retry_after(struct rsvp *rsvp, struct tunnel *tunnel, uint64_t delay_ms);
void tunnel_back_off(struct rsvp *rsvp, struct tunnel *tunnel);

/* attempt.c */
/* An `lsp_id` of 0 takes a new one. */
void attempt_start(struct rsvp *rsvp, struct tunnel *tunnel, const struct signalled *signalled,
		   const struct tunnel_path *path, uint16_t lsp_id);
void attempt_notice(struct rsvp *rsvp, struct lsp *lsp, const struct lsp_ingress_notice *notice);
void tunnel_abandon_pending(struct rsvp *rsvp, struct tunnel *tunnel);
/* Withdraws the traffic and tears down all its LSPs. */
void tunnel_tear_down(struct rsvp *rsvp, struct tunnel *tunnel, const char *reason);

#endif
