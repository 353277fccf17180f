// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A thread that follows the kernel's links and neighbors.
 *
 * Linux reports a lost carrier up to a second late if any other link has just changed, though it
 * tells at once when asked. So the links that protected traffic is using are also polled.
 */
#include <zebra.h>

#include <stdalign.h>
#include <sys/syscall.h>
#include <linux/capability.h>

#include "lib-glue/zebra/adjacency.h"
#include "lib-glue/zebra/netlink.h"
#include "lib-glue/zebra/program.h"
#include "lib-glue/zebra/watcher.h"

#include "lib/bfd.h"
#include "lib/darr.h"
#include "lib/zclient.h"

#define POLL_MS 2
/* With more links the polls come less often, so that they take a few percent of a core at most. */
#define LINKS_PER_MS 4
#define SURVEY_MS 100
/* The lowest real-time priority. */
#define PRIORITY 1
#define RECEIVE_BUFFER (4 << 20)

static struct frr_pthread *thread;
static int listener = -1;
static struct event *t_read, *t_poll, *t_survey;
static ifindex_t *carriers;
static unsigned int damage;

static pthread_mutex_t bfd_lock = PTHREAD_MUTEX_INITIALIZER;
static struct neighbor *bfd_up;

unsigned int watcher_take_damage(void)
{
	return __atomic_exchange_n(&damage, 0, __ATOMIC_ACQ_REL);
}

static void note_damage(unsigned int kinds)
{
	__atomic_fetch_or(&damage, kinds, __ATOMIC_ACQ_REL);
}

static void read_event(struct nlmsghdr *message)
{
	struct neighbor_state neighbor;
	struct link link;

	if (link_parse(message, &link)) {
		adjacencies_link_changed(&link);
		if (link.ifindex == (ifindex_t)SHARED_LOAD(program.state->head_ifindex) ||
		    link.ifindex == (ifindex_t)SHARED_LOAD(program.state->segmenter_ifindex))
			note_damage(link.up ? DAMAGE_SETUP : DAMAGE_SETUP | DAMAGE_ROUTES);
	} else if (neighbor_parse(message, &neighbor)) {
		adjacencies_neighbor_changed(&neighbor);
	} else if (message->nlmsg_type == RTM_DELQDISC || message->nlmsg_type == RTM_DELTFILTER ||
		   message->nlmsg_type == RTM_DELCHAIN || message->nlmsg_type == RTM_NEWTFILTER) {
		note_damage(DAMAGE_SETUP);
	}
}

static void read_events(struct event *event)
{
	alignas(struct nlmsghdr) char buffer[NL_RCV_PKT_BUF_SIZE];
	ssize_t size = recv(listener, buffer, sizeof(buffer), 0);

	event_add_read(thread->master, read_events, NULL, listener, &t_read);
	if (size < 0 && errno == ENOBUFS) {
		adjacencies_refresh();
		note_damage(DAMAGE_SETUP | DAMAGE_ROUTES);
	}
	for (struct nlmsghdr *message = (struct nlmsghdr *)buffer; NLMSG_OK(message, size);
	     message = NLMSG_NEXT(message, size))
		read_event(message);
}

static void poll_carriers(struct event *event)
{
	const ifindex_t *carrier;

	darr_foreach_p (carriers, carrier)
		if (!link_query(*carrier).up)
			adjacencies_carrier_lost(*carrier);
	if (carriers)
		event_add_timer_msec(thread->master, poll_carriers, NULL,
				     MAX(POLL_MS, (long)darr_len(carriers) / LINKS_PER_MS),
				     &t_poll);
}

static void survey(struct event *event)
{
	event_add_timer_msec(thread->master, survey, NULL, SURVEY_MS, &t_survey);
	darr_free(carriers);
	carriers = adjacencies_carriers_in_use();
	if (!t_poll)
		poll_carriers(NULL);
}

/* zebra would exit if it were told to keep a capability that it was not started with. */
void watcher_reserve_priority(void)
{
	struct __user_cap_header_struct self = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = {};
	static zebra_capabilities_t kept[ZCAP_MAX + 1];

	if (syscall(SYS_capget, &self, held) ||
	    !(held[CAP_TO_INDEX(CAP_SYS_NICE)].permitted & CAP_TO_MASK(CAP_SYS_NICE)))
		return;
	memcpy(kept, zserv_privs.caps_p, zserv_privs.cap_num_p * sizeof(*kept));
	kept[zserv_privs.cap_num_p++] = ZCAP_NICE;
	zserv_privs.caps_p = kept;
}

/* A failure wakes every daemon at once, and the repair must not wait for a core behind them. */
static void take_priority(void)
{
	const struct sched_param priority = { .sched_priority = PRIORITY };
	int error = 0;

	frr_with_privs (&zserv_privs)
		error = pthread_setschedparam(thread->thread, SCHED_FIFO, &priority);
	if (error)
		zlog_info("mpls_repair has no real-time priority (%s): load can delay a repair",
			  safe_strerror(error));
}

void watcher_listen(void)
{
	struct sockaddr_nl groups = {
		.nl_family = AF_NETLINK,
		.nl_groups = RTMGRP_LINK | RTMGRP_NEIGH | RTMGRP_TC,
	};
	int size = RECEIVE_BUFFER;

	listener = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
	frr_with_privs (&zserv_privs)
		setsockopt(listener, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size));
	if (bind(listener, (struct sockaddr *)&groups, sizeof(groups)))
		flog_err(EC_REPAIR_UNAVAILABLE, "Cannot follow links and neighbors: %m");
}

void watcher_start(void)
{
	thread = frr_pthread_new(NULL, "MPLS repair watcher", "zebra_mpls");
	event_add_read(thread->master, read_events, NULL, listener, &t_read);
	event_add_event(thread->master, survey, NULL, 0, &t_survey);
	frr_pthread_run(thread, NULL);
	frr_pthread_wait_running(thread);
	take_priority();
}

void watcher_stop(void)
{
	if (thread) {
		frr_pthread_stop(thread, NULL);
		frr_pthread_destroy(thread);
	}
	close(listener);
	darr_free(carriers);
	frr_with_mutex (&bfd_lock)
		darr_free(bfd_up);
}

/* Returns whether it was up. A session that never was says nothing about its neighbor. */
static bool note_bfd_state(const struct neighbor *neighbor, bool up)
{
	frr_mutex_lock_autounlock(&bfd_lock);
	bool was_up = false;

	for (size_t i = darr_len(bfd_up); i-- > 0;) {
		if (bfd_up[i].ifindex == neighbor->ifindex &&
		    !ipaddr_cmp(&bfd_up[i].address, &neighbor->address)) {
			darr_remove(bfd_up, i);
			was_up = true;
		}
	}
	if (up)
		darr_push(bfd_up, *neighbor);
	return was_up;
}

static void read_bfd_update(struct stream *s)
{
	struct neighbor neighbor = {};
	uint32_t command, status;
	uint8_t family;

	STREAM_FORWARD_GETP(s, ZEBRA_HEADER_SIZE);
	STREAM_GETL(s, command);
	STREAM_GETL(s, neighbor.ifindex);
	STREAM_GETC(s, family);
	/* A multihop session has no interface. */
	if (command != ZEBRA_INTERFACE_BFD_DEST_UPDATE || !neighbor.ifindex)
		return;
	neighbor.address.ipa_type = family == AF_INET ? IPADDR_V4 : IPADDR_V6;
	STREAM_GET(&neighbor.address.ip, s, IPADDRSZ(&neighbor.address));
	STREAM_FORWARD_GETP(s, 1); /* the prefix length */
	STREAM_GETL(s, status);

	if (note_bfd_state(&neighbor, status == BFD_STATUS_UP) && status == BFD_STATUS_DOWN)
		adjacencies_fail(&neighbor, FAILURE_BFD);
	else if (status != BFD_STATUS_DOWN)
		adjacencies_restore(&neighbor, FAILURE_BFD);

stream_failure:
	return;
}

int watcher_read_bfd(struct stream *message)
{
	/* bfdd's request for a replay has no body. */
	if (stream_get_endp(message) > ZEBRA_HEADER_SIZE + sizeof(uint32_t))
		read_bfd_update(message);
	stream_set_getp(message, 0);
	return 0;
}
