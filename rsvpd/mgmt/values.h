// SPDX-License-Identifier: GPL-2.0-or-later
/* Values as an operator writes them, where FRR's command parser has no token for them. */

#ifndef RSVPD_MGMT_VALUES_H
#define RSVPD_MGMT_VALUES_H

#define BANDWIDTH_MAX 1000000000000000ULL /* as in the YANG type */
#define BANDWIDTH_TEXT_SIZE 32

/* Bits per second, with an optional k, m or g. Returns NULL, or what is wrong with the text. */
const char *bandwidth_parse(const char *text, uint64_t *bandwidth);

/* Never rounds, so that the text reads back as the same value. Returns "text". */
const char *bandwidth_format(uint64_t bandwidth, char text[BANDWIDTH_TEXT_SIZE]);

/* To four digits, which hides that RSVP and the IGPs carry it as a float. Returns "text". */
const char *bandwidth_brief(uint64_t bandwidth, char text[BANDWIDTH_TEXT_SIZE]);

#define MASK_SYNTAX "give a 32-bit mask in hexadecimal, such as 0x11"

/* Administrative groups. The 0x is required, so that nobody takes 11 for a bit position. */
bool mask_parse(const char *text, uint32_t *mask);

#endif /* RSVPD_MGMT_VALUES_H */
