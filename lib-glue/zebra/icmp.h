// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends the ICMP errors that the program asks for, from the main thread. */
#ifndef LIB_GLUE_ZEBRA_ICMP_H
#define LIB_GLUE_ZEBRA_ICMP_H

void icmp_start(void);
void icmp_stop(void);

#endif
