// SPDX-License-Identifier: GPL-2.0-or-later
/* Paths and help texts that mgmtd's commands and the daemon's commands share. */

#ifndef RSVPD_MGMT_WORDS_H
#define RSVPD_MGMT_WORDS_H

#define RSVP_XPATH "/frr-rsvpd:rsvp"

#define RSVP_STR "Resource Reservation Protocol (RSVP-TE)\n"
#define RSVP_SHOW_STR SHOW_STR MPLS_STR RSVP_STR
#define RSVP_ADDRESS_STR "IPv4 address\nIPv6 address\n"
#define RSVP_BANDWIDTH_STR "Bits per second, with an optional k, m or g\n"
#define RSVP_MASK_STR "Administrative groups, as a 32-bit mask such as 0x11\n"
#define RSVP_METRIC_STR             \
	"What the path minimizes\n" \
	"The TE metric\n"           \
	"The IGP metric\n"          \
	"The delay\n"

#endif /* RSVPD_MGMT_WORDS_H */
