// SPDX-License-Identifier: GPL-2.0-or-later
/* Why the program drops a packet. The daemons show these. */
#ifndef LIB_GLUE_ZEBRA_BPF_DROPS_H
#define LIB_GLUE_ZEBRA_BPF_DROPS_H

enum drop_reason {
	DROP_MALFORMED,
	DROP_TOO_DEEP,
	DROP_UNKNOWN_LABEL,
	DROP_TTL_EXPIRED,
	DROP_TOO_BIG,
	DROP_NO_NEIGHBOR,
	DROP_NO_MEMORY,
	DROP_REASONS
};

#endif
