// SPDX-License-Identifier: GPL-2.0-or-later
/* Memory and error text of the controller. */
#include <zebra.h>

#include "lib/printfrr.h"

#include "mpted/controller/util.h"

DEFINE_MGROUP(MPTECTL, "mptectl");
DEFINE_MTYPE(MPTECTL, MPTECTL, "MPTE controller");

bool fail_with(struct problem *problem, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintfrr(problem->text, sizeof(problem->text), format, args);
	va_end(args);
	make_printable(problem->text);
	return false;
}

bool fail_in(struct problem *problem, const char *where)
{
	struct problem inner = *problem;

	return fail_with(problem, "%s: %s", where, inner.text);
}

void make_printable(char *text)
{
	for (; *text; text++)
		if (iscntrl((unsigned char)*text))
			*text = ' ';
}
