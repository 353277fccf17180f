// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sliced command output. libfrr can postpone a command's reply, which it does for mgmtd. While
 * the reply is pending it neither reads nor closes the session, provided that it has nothing to
 * write either: so the session's buffer is flushed here, and never by vty_out().
 */

#include <zebra.h>

#include "lib/buffer.h"
#include "lib/command.h"
#include "lib/memory.h"
#include "lib/monotime.h"
#include "lib/typesafe.h"

#include "lib-glue/compat.h"
#include "lib-glue/vty_slices.h"

DEFINE_MTYPE_STATIC(LIB, VTY_SLICES, "Sliced command output");

#define SLICE_US 2000

PREDECL_DLIST(jobs);

struct job {
	struct jobs_item item;
	struct event_loop *loop;
	struct event *writable;
	struct vty *vty;
	const struct vty_slices_ops *ops;
	void *arg;
	uint64_t flush_threshold;
	bool filtered; /* the command ended in "| include" */
};

DECLARE_DLIST(jobs, struct job, item);

static struct jobs_head jobs = INIT_DLIST(jobs);

static void job_end(struct job *job, int status)
{
	struct vty *vty = job->vty;

	event_cancel(&job->writable);
	jobs_del(&jobs, job);
	job->ops->done(job->arg);

	vty->filter = job->filtered;
	vty_set_include(vty, NULL);
	vty->buf_size_intermediate = job->flush_threshold;
	XFREE(MTYPE_VTY_SLICES, job);

	/* Closes the session if the reader is gone. */
	vty_mgmt_resume_response(vty, status);
}

/* Returns false when the output is complete. */
static bool job_fill(struct job *job)
{
	struct timeval start;

	job->vty->filter = job->filtered;
	monotime(&start);
	while (job->ops->step(job->vty, job->arg))
		if (monotime_since(&start, NULL) >= SLICE_US)
			return true;
	return false;
}

static void job_continue(struct event *event)
{
	struct job *job = EVENT_ARG(event);
	struct vty *vty = job->vty;

	switch (buffer_flush_available(vty->obuf, vty->wfd)) {
	case BUFFER_ERROR:
		buffer_reset(vty->obuf);
		job_end(job, CMD_WARNING);
		return;
	case BUFFER_EMPTY:
		if (!job_fill(job)) {
			job_end(job, CMD_SUCCESS);
			return;
		}
		break;
	case BUFFER_PENDING:
		break;
	}
	event_add_write(job->loop, job_continue, job, vty->wfd, &job->writable);
}

int vty_slices_run(struct event_loop *loop, struct vty *vty, const struct vty_slices_ops *ops,
		   void *arg)
{
	struct job *job;

	/* Only a vtysh session can wait for its reply. */
	if (vty->type != VTY_SHELL_SERV) {
		while (ops->step(vty, arg))
			;
		ops->done(arg);
		return CMD_SUCCESS;
	}

	job = XCALLOC(MTYPE_VTY_SLICES, sizeof(*job));
	job->loop = loop;
	job->vty = vty;
	job->ops = ops;
	job->arg = arg;
	jobs_add_tail(&jobs, job);

	job->flush_threshold = vty->buf_size_intermediate;
	vty->buf_size_intermediate = UINT64_MAX;
	event_cancel(&vty->t_write);

	/* libfrr would free the compiled filter when the handler returns. */
	job->filtered = vty->filter;
	vty->filter = false;

	vty->mgmt_req_pending_cmd = "sliced output";
	event_add_write(loop, job_continue, job, vty->wfd, &job->writable);
	return CMD_SUCCESS;
}

void vty_slices_cancel_all(void)
{
	struct job *job;

	while ((job = jobs_first(&jobs)))
		job_end(job, CMD_WARNING);
}
