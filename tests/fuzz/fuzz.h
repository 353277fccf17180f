// SPDX-License-Identifier: GPL-2.0-or-later
/* What the libFuzzer targets share. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "rsvpd/wire/integrity.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Sets the length and drops the checksum, which would otherwise stop nearly every mutation. */
static inline void fuzz_repair_header(uint8_t *message, size_t len)
{
	memset(message + RSVP_CHECKSUM_OFFSET, 0, RSVP_CHECKSUM_SIZE);
	message[RSVP_LENGTH_OFFSET] = (uint8_t)(len >> 8);
	message[RSVP_LENGTH_OFFSET + 1] = (uint8_t)len;
}

#endif
