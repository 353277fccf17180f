// SPDX-License-Identifier: GPL-2.0-or-later
/* Memory, error text and input files of the controller. */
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

struct json_object;

/* The rest of the file in a darr, without a final NUL; NULL on an error. */
char *read_stream(FILE *file);
/* The file as UTF-8 without a byte-order mark, in a darr; "-" is standard input. */
char *read_text_file(const char *path, struct problem *problem);
struct json_object *parse_json(const char *text, struct problem *problem);
struct json_object *read_json_file(const char *path, struct problem *problem);

#endif
