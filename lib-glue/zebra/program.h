// SPDX-License-Identifier: GPL-2.0-or-later
/* The forwarding program in the kernel, and its maps in our memory. */
#ifndef LIB_GLUE_ZEBRA_PROGRAM_H
#define LIB_GLUE_ZEBRA_PROGRAM_H

#include "lib-glue/zebra/module.h"

struct program {
	int fd;
	uint32_t id;
	int punts_fd;
	struct shared_state *state;
	ref_t *labels; /* each label's entry */
};

extern struct program program;

/*
 * Takes over the maps of the program that an earlier zebra left, if `earlier_id` names one with our
 * layout. Returns 0 or an errno value.
 */
int program_load(uint32_t earlier_id);
void program_unload(void);

/* Maps a page of records. NULL if there is none, and none is to be made or can be. */
void *program_page(uint32_t number, bool create);

#endif
