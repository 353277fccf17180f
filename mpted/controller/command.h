// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs vtysh on routers through the operator's command, many at a time. No local shell is used. */
#ifndef MPTED_CONTROLLER_COMMAND_H
#define MPTED_CONTROLLER_COMMAND_H

#include "mpted/controller/util.h"

struct command {
	char **words; /* darr of darr strings, in which {name} and {address} stand for the router */
	bool quote;   /* a remote shell will split the arguments again */
	unsigned int timeout_seconds;
	unsigned int parallel;
};

/* Splits at blanks outside quotes. ssh implies `quote`. */
bool command_parse(struct command *command, const char *text, struct problem *problem);
void command_free(struct command *command);

struct job {
	const char *name;
	const char *address;
	char **lines; /* darr of darr strings: each is passed after -c */

	struct json_object *answer; /* the JSON that ends the output; NULL if the job failed */
	struct problem problem;	    /* why; with an answer, what was printed before it */
};

/* Runs the darr of jobs to their end. */
void jobs_run(struct job *jobs, const struct command *command);
void jobs_free(struct job **jobs);

#endif
