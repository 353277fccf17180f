// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The daemon's label entries and routes, each kept as the ZAPI message that sets it. That is
 * compact, shows whether a change is one, and is what a restarted zebra needs to be sent.
 */
#include <zebra.h>

#include "lib/table.h"

#include "lib-glue/encode.h"
#include "lib-glue/fib.h"
#include "lib-glue/session.h"

DEFINE_MTYPE_STATIC(GLUE, ENTRY, "Forwarding entry");
DEFINE_MTYPE_STATIC(GLUE, ENTRY_INDEX, "Forwarding entry index");

#define PAGE_LABELS 1024
#define PAGES ((MPLS_LABEL_MAX + 1) / PAGE_LABELS)

/* The work of one turn of the event loop. */
#define SLICE_LABELS 2048
#define SLICE_ROUTES 512

#define REFUSAL_LOG_SECONDS 60
#define REFUSAL_RETRY_SECONDS 2

struct entry {
	uint16_t size;
	bool retained : 1; /* from the previous run, and not set since */
	bool awaits_retry : 1;
	bool retried : 1;
	uint8_t fate; /* enum glue_fate */
	uint8_t message[];
};

/* A pass over all labels and then all routes, a slice at a time. */
struct pass {
	void (*label)(mpls_label_t label);
	void (*route)(struct route_node *node);
	void (*done)(void);
	mpls_label_t next_label;
	afi_t afi;
	struct prefix last_route;
	struct event *event;
};

static struct entry **label_pages[PAGES];
static mpls_label_t highest_label;
static struct route_table *routes[AFI_IP6 + 1];
static bool has_retained;
static size_t refused_routes;
static struct event *t_retry;

static struct entry *label_entry(mpls_label_t label)
{
	struct entry **page = label <= MPLS_LABEL_MAX ? label_pages[label / PAGE_LABELS] : NULL;

	return page ? page[label % PAGE_LABELS] : NULL;
}

bool glue_fib_has_label(mpls_label_t label)
{
	return label_entry(label) != NULL;
}

enum glue_fate glue_fib_label_fate(mpls_label_t label)
{
	return label_entry(label) ? label_entry(label)->fate : GLUE_IN_USE;
}

const char *glue_fate_name(enum glue_fate fate)
{
	return fate == GLUE_REFUSED ? "refused" : "outranked";
}

static struct entry **label_slot(mpls_label_t label)
{
	struct entry ***page = &label_pages[label / PAGE_LABELS];

	if (!*page)
		*page = XCALLOC(MTYPE_ENTRY_INDEX, PAGE_LABELS * sizeof(struct entry *));
	highest_label = MAX(highest_label, label);
	return &(*page)[label % PAGE_LABELS];
}

/* Takes the place of `old`, which may be NULL. */
static struct entry *entry_store(struct entry *old, const void *message, size_t size)
{
	struct entry *entry = XREALLOC(MTYPE_ENTRY, old, sizeof(*entry) + size);

	*entry = (struct entry){ .size = size };
	memcpy(entry->message, message, size);
	return entry;
}

static bool entry_is(const struct entry *entry, struct stream *message)
{
	return entry && !entry->retained && entry->size == stream_get_endp(message) &&
	       memcmp(entry->message, STREAM_DATA(message), entry->size) == 0;
}

static void send_label(mpls_label_t label)
{
	const struct entry *entry = label_entry(label);

	/* Not before the label is known to be ours: the entry would overwrite another daemon's. */
	if (entry && glue_reached(GLUE_LIVE) && !glue_labels_claim_pending(label))
		glue_send_bytes(entry->message, entry->size);
}

bool glue_fib_set_label(mpls_label_t label, const struct glue_forwarding *forwarding)
{
	struct stream *message;
	struct entry **slot;

	if (label > MPLS_LABEL_MAX || !glue_forwarding_valid(forwarding))
		return false;

	message = glue_encode_label(label, forwarding);
	slot = label_slot(label);
	if (!entry_is(*slot, message)) {
		*slot = entry_store(*slot, STREAM_DATA(message), stream_get_endp(message));
		send_label(label);
	}
	return true;
}

void glue_fib_label_revoked(mpls_label_t label)
{
	if (!label_entry(label))
		return;
	XFREE(MTYPE_ENTRY, *label_slot(label));
	glue_data_plane_label_deleted(label);
}

void glue_fib_label_granted(mpls_label_t label)
{
	send_label(label);
}

void glue_fib_delete_label(mpls_label_t label)
{
	if (!label_entry(label))
		return;
	glue_fib_label_revoked(label);
	glue_message_send(glue_encode_label(label, NULL));
}

static struct route_table *route_table_for(const struct prefix *prefix)
{
	if (prefix->family != AF_INET && prefix->family != AF_INET6)
		return NULL;
	return routes[family2afi(prefix->family)];
}

/* A node with an entry holds one lock, which this takes if there is none yet. */
static struct route_node *route_node_for(const struct prefix *prefix)
{
	struct prefix masked = *prefix;
	struct route_node *node;

	apply_mask(&masked);
	node = route_node_get(route_table_for(prefix), &masked);
	if (node->info)
		route_unlock_node(node);
	return node;
}

static struct entry *route_entry(const struct prefix *prefix)
{
	struct route_node *node = route_table_for(prefix) ? route_node_for(prefix) : NULL;
	struct entry *entry = node ? node->info : NULL;

	if (node && !entry)
		route_unlock_node(node);
	return entry;
}

static void set_route_fate(struct entry *entry, enum glue_fate fate)
{
	refused_routes += (fate == GLUE_REFUSED) - (entry->fate == GLUE_REFUSED);
	entry->fate = fate;
}

enum glue_fate glue_fib_route_fate(const struct prefix *prefix)
{
	const struct entry *entry = route_entry(prefix);

	return entry ? entry->fate : GLUE_IN_USE;
}

size_t glue_fib_refused_routes(void)
{
	return refused_routes;
}

static void send_route(struct route_node *node)
{
	const struct entry *entry = node->info;

	if (entry->size && glue_reached(GLUE_LIVE)) {
		glue_send_bytes(entry->message, entry->size);
		glue_sync_routes_changed();
	}
}

bool glue_fib_set_route(const struct prefix *prefix, const struct glue_forwarding *forwarding)
{
	struct route_node *node;
	struct stream *message;

	if (!route_table_for(prefix) || !glue_forwarding_valid(forwarding))
		return false;

	node = route_node_for(prefix);
	message = glue_encode_route(&node->p, forwarding);
	if (!entry_is(node->info, message)) {
		struct entry *entry = node->info;
		enum glue_fate fate = entry ? entry->fate : GLUE_IN_USE;

		entry = node->info =
			entry_store(entry, STREAM_DATA(message), stream_get_endp(message));
		entry->fate = fate;
		send_route(node);
	}
	return true;
}

static void delete_route(struct route_node *node)
{
	glue_message_send(glue_encode_route(&node->p, NULL));
	glue_sync_routes_changed();
	set_route_fate(node->info, GLUE_IN_USE);
	XFREE(MTYPE_ENTRY, node->info);
	route_unlock_node(node);
}

void glue_fib_delete_route(const struct prefix *prefix)
{
	struct route_node *node;

	if (!route_table_for(prefix))
		return;

	node = route_node_for(prefix);
	if (node->info)
		delete_route(node);
	else
		route_unlock_node(node);
}

/* Returns whether the table has more. */
static bool pass_routes(struct pass *pass)
{
	struct route_table *table = routes[pass->afi];
	struct route_node *node = pass->last_route.family
					  ? route_table_get_next(table, &pass->last_route)
					  : route_top(table);

	for (int left = SLICE_ROUTES; node && left > 0; left--, node = route_next(node)) {
		prefix_copy(&pass->last_route, &node->p);
		if (node->info)
			pass->route(node);
	}
	if (node)
		route_unlock_node(node);
	else
		pass->last_route.family = AF_UNSPEC;
	return node != NULL;
}

static void pass_slice(struct event *event)
{
	struct pass *pass = EVENT_ARG(event);
	mpls_label_t end = MAX(highest_label, glue_labels_highest()) + 1;

	if (pass->next_label < end) {
		end = MIN(end, pass->next_label + SLICE_LABELS);
		while (pass->next_label < end)
			pass->label(pass->next_label++);
	} else if (!pass->route || (!pass_routes(pass) && pass->afi++ == AFI_IP6)) {
		if (pass->done)
			pass->done();
		return;
	}
	event_add_event(event->master, pass_slice, pass, 0, &pass->event);
}

static void pass_start(struct pass *pass)
{
	pass->next_label = 0;
	pass->afi = AFI_IP;
	pass->last_route.family = AF_UNSPEC;
	event_add_event(glue_session.options.loop, pass_slice, pass, 0, &pass->event);
}

static struct pass replay = { .label = send_label, .route = send_route, .done = glue_sync_resume };

void glue_fib_replay(void)
{
	pass_start(&replay);
}

bool glue_fib_replaying(void)
{
	return replay.event != NULL;
}

static void sweep_label(mpls_label_t label)
{
	const struct entry *entry = label_entry(label);

	if (entry && entry->retained)
		glue_fib_delete_label(label);
	if (!label_entry(label))
		glue_labels_sweep(label);
}

static void sweep_route(struct route_node *node)
{
	const struct entry *entry = node->info;

	if (entry->retained)
		delete_route(node);
}

static struct pass sweep = { .label = sweep_label, .route = sweep_route };

void glue_fib_retained_sweep(void)
{
	pass_start(&sweep);
}

bool glue_fib_has_retained(void)
{
	return has_retained;
}

void glue_fib_retained_walk(glue_fib_visit *visit, void *arg)
{
	for (mpls_label_t label = 0; label <= highest_label; label++) {
		const struct entry *entry = label_entry(label);

		if (entry && entry->retained)
			glue_decode_label(entry->message, entry->size, visit, arg);
	}
}

void glue_fib_retained_label(mpls_label_t label, const void *message, size_t size)
{
	struct entry *entry;

	if (label > MPLS_LABEL_MAX || label_entry(label))
		return;

	/* On a later connection, this is an entry whose deletion zebra missed. */
	if (glue_session.has_read) {
		glue_message_send(glue_encode_label(label, NULL));
		return;
	}

	entry = *label_slot(label) = entry_store(NULL, message, size);
	entry->retained = has_retained = true;
	glue_labels_retained_entry(label);
}

void glue_fib_retained_route(const struct prefix *prefix)
{
	struct route_node *node = route_table_for(prefix) ? route_node_for(prefix) : NULL;
	struct entry *entry;

	if (!node || node->info)
		return;

	if (glue_session.has_read) {
		delete_route(node);
		return;
	}

	entry = node->info = entry_store(NULL, "", 0);
	entry->retained = has_retained = true;
}

static void retry_refused(struct event *event);

/* The operator may cure the cause, and nothing tells us. */
static void retry_soon(struct entry *entry)
{
	entry->awaits_retry = true;
	event_add_timer(glue_session.options.loop, retry_refused, NULL, REFUSAL_RETRY_SECONDS,
			&t_retry);
}

/* Success has no answer, so a label that is not refused again by the next round is in use. */
static void retry_label(mpls_label_t label)
{
	struct entry *entry = label_entry(label);

	if (!entry || entry->fate != GLUE_REFUSED)
		return;
	entry->retried = entry->awaits_retry;
	if (entry->awaits_retry) {
		send_label(label);
		retry_soon(entry);
	} else {
		entry->fate = GLUE_IN_USE;
	}
	entry->awaits_retry = false;
}

static void retry_route(struct route_node *node)
{
	struct entry *entry = node->info;

	if (entry->awaits_retry && entry->fate == GLUE_REFUSED)
		send_route(node);
	entry->awaits_retry = false;
}

static struct pass retry = { .label = retry_label, .route = retry_route };

static void retry_refused(struct event *event)
{
	pass_start(&retry);
}

static void label_refused(mpls_label_t label, struct entry *entry)
{
	static time_t next_log;

	if (monotime(NULL) >= next_log) {
		next_log = monotime(NULL) + REFUSAL_LOG_SECONDS;
		flog_warn(EC_GLUE_LABEL_REFUSED,
			  "The data plane refused label %u: is net.mpls.platform_labels above it?",
			  label);
	}
	entry->fate = GLUE_REFUSED;
	retry_soon(entry);
	GLUE_NOTIFY(label_failed, label, entry->retried);
}

static int read_label_failed(ZAPI_CALLBACK_ARGS)
{
	mpls_label_t label;
	uint8_t failure;

	STREAM_GETL(zclient->ibuf, label);
	STREAM_GETC(zclient->ibuf, failure);
	if (label_entry(label) && failure == ZAPI_LABEL_TAKEN)
		glue_labels_taken(label);
	else if (label_entry(label))
		label_refused(label, label_entry(label));

stream_failure:
	return 0;
}

static int read_route_notice(ZAPI_CALLBACK_ARGS)
{
	enum zapi_route_notify_owner notice;
	struct prefix prefix = {};
	struct entry *entry;
	uint32_t table;

	if (!zapi_route_notify_decode(zclient->ibuf, &prefix, &table, &notice, NULL, NULL))
		return -1;
	entry = route_entry(&prefix);
	if (entry && notice == ZAPI_ROUTE_INSTALLED) {
		set_route_fate(entry, GLUE_IN_USE);
	} else if (entry && notice == ZAPI_ROUTE_BETTER_ADMIN_WON) {
		set_route_fate(entry, GLUE_OUTRANKED);
	} else if (entry && notice == ZAPI_ROUTE_FAIL_INSTALL) {
		set_route_fate(entry, GLUE_REFUSED);
		retry_soon(entry);
	}
	return 0;
}

void glue_fib_connected(void)
{
	zebra_route_notify_send(ZEBRA_ROUTE_NOTIFY_REQUEST, glue_session.zclient, true);
	event_cancel(&replay.event);
}

void glue_fib_init(void)
{
	routes[AFI_IP] = route_table_init();
	routes[AFI_IP6] = route_table_init();
	glue_set_handler(ZEBRA_MPLS_LABELS_FAILED, read_label_failed);
	glue_set_handler(ZEBRA_ROUTE_NOTIFY_OWNER, read_route_notice);
}

void glue_fib_finish(void)
{
	event_cancel(&replay.event);
	event_cancel(&sweep.event);
	event_cancel(&retry.event);
	event_cancel(&t_retry);

	for (mpls_label_t label = 0; label <= highest_label; label++)
		glue_fib_label_revoked(label);
	for (size_t page = 0; page < PAGES; page++)
		XFREE(MTYPE_ENTRY_INDEX, label_pages[page]);

	for (afi_t afi = AFI_IP; afi <= AFI_IP6; afi++) {
		for (struct route_node *node = route_top(routes[afi]); node;
		     node = route_next(node))
			XFREE(MTYPE_ENTRY, node->info);
		route_table_finish(routes[afi]);
	}
}
