// SPDX-License-Identifier: GPL-2.0-or-later
/* Breaking long lines of show commands. */
#include <zebra.h>

#include "lib-glue/vty_wrap.h"

void vty_out_wrapped(struct vty *vty, unsigned int column, unsigned int margin, const char *text)
{
	while (column + strlen(text) > TEXT_WIDTH) {
		int room = TEXT_WIDTH - (int)column, cut = room;

		while (cut > 0 && text[cut] != ' ')
			cut--;
		if (!cut)
			cut = room;
		vty_out(vty, "%.*s\n%*s", cut, text, (int)margin, "");
		text += cut + (text[cut] == ' ');
		column = margin;
	}
	vty_out(vty, "%s\n", text);
}
