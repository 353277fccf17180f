// SPDX-License-Identifier: GPL-2.0-or-later
/* Values to and from text. Bandwidth uses integer arithmetic, so that 2.5g is exact. */

#include <zebra.h>

#include "rsvpd/mgmt/values.h"

#define DIGITS "0123456789"

static const struct {
	char suffix;
	uint64_t factor;
} units[] = {
	{ 'g', 1000000000 },
	{ 'm', 1000000 },
	{ 'k', 1000 },
};

/* Returns 0 for an unknown suffix. */
static uint64_t suffix_factor(const char *suffix)
{
	if (!suffix[0])
		return 1;
	for (size_t i = 0; i < array_size(units); i++)
		if (tolower((unsigned char)suffix[0]) == units[i].suffix && !suffix[1])
			return units[i].factor;
	return 0;
}

const char *bandwidth_parse(const char *text, uint64_t *bandwidth)
{
	static const char too_large[] = "the most is 1000000g";
	size_t whole_digits = strspn(text, DIGITS);
	bool has_point = text[whole_digits] == '.';
	const char *fraction = text + whole_digits + has_point;
	size_t fraction_digits = strspn(fraction, DIGITS);
	uint64_t factor = suffix_factor(fraction + fraction_digits), value = 0;

	if (!whole_digits || !factor || (has_point && !fraction_digits))
		return "give bits per second, with an optional k, m or g, such as 2.5g";

	for (size_t i = 0; i < whole_digits; i++) {
		value = value * 10 + (uint64_t)(text[i] - '0') * factor;
		if (value > BANDWIDTH_MAX)
			return too_large;
	}
	for (size_t i = 0; i < fraction_digits; i++) {
		factor /= 10;
		if (!factor && fraction[i] != '0')
			return "it is not a whole number of bits per second";
		value += (uint64_t)(fraction[i] - '0') * factor;
	}
	if (value > BANDWIDTH_MAX)
		return too_large;

	*bandwidth = value;
	return NULL;
}

const char *bandwidth_format(uint64_t bandwidth, char text[BANDWIDTH_TEXT_SIZE])
{
	for (size_t i = 0; i < array_size(units); i++) {
		uint64_t thousandth = units[i].factor / 1000;
		int length;

		if (bandwidth < units[i].factor || bandwidth % thousandth)
			continue;

		length = snprintf(text, BANDWIDTH_TEXT_SIZE, "%" PRIu64 ".%03" PRIu64,
				  bandwidth / units[i].factor, bandwidth / thousandth % 1000);
		while (text[length - 1] == '0')
			length--;
		if (text[length - 1] == '.')
			length--;
		text[length] = units[i].suffix;
		text[length + 1] = '\0';
		return text;
	}
	snprintf(text, BANDWIDTH_TEXT_SIZE, "%" PRIu64, bandwidth);
	return text;
}

const char *bandwidth_brief(uint64_t bandwidth, char text[BANDWIDTH_TEXT_SIZE])
{
	uint64_t step = 1;

	while (bandwidth / step >= 10000)
		step *= 10;
	return bandwidth_format((bandwidth / step + (bandwidth % step > (step - 1) / 2)) * step,
				text);
}

bool mask_parse(const char *text, uint32_t *mask)
{
	size_t digits;

	if (strncasecmp(text, "0x", 2) != 0)
		return false;
	digits = strspn(text + 2, DIGITS "abcdefABCDEF");
	if (digits < 1 || digits > 8 || text[2 + digits])
		return false;

	*mask = strtoul(text, NULL, 16);
	return true;
}
