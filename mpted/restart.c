// SPDX-License-Identifier: GPL-2.0-or-later
/* The entries of the previous run, until this one has set them again. */
#include <zebra.h>

#include "lib/darr.h"

#include "lib-glue/fib.h"
#include "mpted/restart.h"
#include "mpted/traffic.h"

/* How long zebra waits for us, and then we for the configuration. */
#define RESTART_SECONDS 30
/* A configuration that is read line by line comes in several commits. */
#define QUIET_SECONDS 3

struct retained {
	uint64_t key;
	mpls_label_t label;
};

static struct retained *retained; /* darr, by key */
static struct event_loop *restart_loop;
static struct event *t_sweep;

static int key_compare(const void *a, const void *b)
{
	return numcmp(((const struct retained *)a)->key, ((const struct retained *)b)->key);
}

static void note_retained(void *arg, mpls_label_t label, const struct glue_forwarding *forwarding)
{
	uint64_t counter = forwarding->primary_count ? forwarding->primaries[0].counters[0] : 0;

	darr_push(retained, ((struct retained){ counter >> LIST_ID_BITS << LIST_ID_BITS, label }));
}

static void sweep(struct event *event)
{
	darr_free(retained);
	glue_fib_retained_sweep();
}

void restart_begin(struct event_loop *loop, bool restarted)
{
	restart_loop = loop;
	glue_fib_set_restart_time(RESTART_SECONDS * 1000);
	if (!restarted)
		return;
	glue_fib_retained_walk(note_retained, NULL);
	if (retained)
		qsort(retained, darr_len(retained), sizeof(*retained), key_compare);
	event_add_timer(loop, sweep, NULL, RESTART_SECONDS, &t_sweep);
}

void restart_settled(void)
{
	if (!t_sweep)
		return;
	event_cancel(&t_sweep);
	event_add_timer(restart_loop, sweep, NULL, QUIET_SECONDS, &t_sweep);
}

void restart_finish(void)
{
	event_cancel(&t_sweep);
	darr_free(retained);
}

mpls_label_t restart_binding_sid(uint64_t key)
{
	const struct retained wanted = { .key = key };
	const struct retained *found = retained ? bsearch(&wanted, retained, darr_len(retained),
							  sizeof(wanted), key_compare)
						: NULL;

	return found ? found->label : 0;
}
