// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads text and JSON: the controller's files, and the routers' answers. */
#ifndef MPTED_CONTROLLER_INPUT_H
#define MPTED_CONTROLLER_INPUT_H

#include "mpted/controller/util.h"

struct json_object;

/* The rest of the file in a darr, without a final NUL; NULL on an error. */
char *read_stream(FILE *file);
/* The file as UTF-8 without a byte-order mark, in a darr; "-" is standard input. */
char *read_text_file(const char *path, struct problem *problem);
struct json_object *parse_json(const char *text, struct problem *problem);
struct json_object *read_json_file(const char *path, struct problem *problem);

#endif
