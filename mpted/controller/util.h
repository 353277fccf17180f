// SPDX-License-Identifier: GPL-2.0-or-later
/* Memory and error text of the controller. */
#ifndef MPTED_CONTROLLER_UTIL_H
#define MPTED_CONTROLLER_UTIL_H

#include "lib/compiler.h"
#include "lib/darr.h"
#include "lib/memory.h"

#include "mpted/model.h"

DECLARE_MTYPE(MPTECTL);

/* No router, link or segment: they are all named by their index. */
#define NOWHERE (-1)
#define NAME_SIZE MPTE_NAME_SIZE

#define array_new(type, count) \
	((type *)XCALLOC(MTYPE_MPTECTL, ((size_t)(count) + 1) * sizeof(type)))
#define array_free(array) XFREE(MTYPE_MPTECTL, array)

struct problem {
	char text[512];
};

/* Describes the problem and returns false. */
bool fail_with(struct problem *problem, const char *format, ...) PRINTFRR(2, 3);
/* Puts `where` before the description and returns false. */
bool fail_in(struct problem *problem, const char *where);

/* Replaces the control characters in text that came from elsewhere. */
void make_printable(char *text);

#endif
