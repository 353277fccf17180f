// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps the text of show commands within the width of a terminal. */
#ifndef LIB_GLUE_VTY_WRAP_H
#define LIB_GLUE_VTY_WRAP_H

#include "lib/vty.h"

#define TEXT_WIDTH 100

/*
 * Prints text and a newline, broken between words. It goes on from "column" in the current line;
 * further lines start at "margin".
 */
void vty_out_wrapped(struct vty *vty, unsigned int column, unsigned int margin, const char *text);

#endif
