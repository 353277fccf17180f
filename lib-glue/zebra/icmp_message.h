// SPDX-License-Identifier: GPL-2.0-or-later
/* ICMP errors about labeled packets (RFC 3032 2.3, RFC 4950). */
#ifndef LIB_GLUE_ZEBRA_ICMP_MESSAGE_H
#define LIB_GLUE_ZEBRA_ICMP_MESSAGE_H

#include "lib/ipaddr.h"

#include "lib-glue/zebra/bpf/records.h"

#define ICMP_MESSAGE_MAX 320

/* The source of the dropped packet. False if it must get no error. */
bool icmp_addressee(const struct punt *punt, struct ipaddr *addressee);

/* Writes the error with its IP header, and returns its size. `source` has the addressee's family. */
size_t icmp_message_write(const struct punt *punt, const struct ipaddr *source,
			  uint8_t message[ICMP_MESSAGE_MAX]);

/* Writes the labels that send an error on along the LSP, and returns their size. */
size_t icmp_labels_write(const struct punt *punt, uint8_t labels[DEPTH_MAX * LABEL_BYTES]);

#endif
