// SPDX-License-Identifier: GPL-2.0-or-later
/* Bandwidths and masks as an operator writes them. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "rsvpd/mgmt/values.h"

static uint64_t parsed(const char *text)
{
	uint64_t bandwidth;

	assert_null(bandwidth_parse(text, &bandwidth));
	return bandwidth;
}

static void bandwidth_is_exact_in_either_case(void **state)
{
	assert_int_equal(parsed("0"), 0);
	assert_int_equal(parsed("64k"), 64000);
	assert_int_equal(parsed("2.5G"), 2500000000);
	assert_int_equal(parsed("0.1m"), 100000);
	assert_int_equal(parsed("1.000000001g"), 1000000001);
	assert_int_equal(parsed("007.500000K"), 7500);
	assert_int_equal(parsed("1000000g"), BANDWIDTH_MAX);
}

static void wrong_bandwidth_is_refused(void **state)
{
	static const char *const wrong[] = { "",	"m",	      "-1",
					     "1.",	".5m",	      "1,5m",
					     "1e9",	"1t",	      "1mb",
					     "0x10",	"1.5",	      "1 m",
					     "1.0001k", "1000000.1g", "18446744073709551617" };
	uint64_t bandwidth = 7;

	for (size_t i = 0; i < array_size(wrong); i++)
		assert_non_null(bandwidth_parse(wrong[i], &bandwidth));
	assert_int_equal(bandwidth, 7);
}

static void bandwidth_is_written_short_and_reads_back(void **state)
{
	char text[BANDWIDTH_TEXT_SIZE];

	assert_string_equal(bandwidth_format(999, text), "999");
	assert_string_equal(bandwidth_format(10000000, text), "10m");
	assert_string_equal(bandwidth_format(2500000000, text), "2.5g");
	assert_string_equal(bandwidth_format(1000100000, text), "1000.1m");

	for (uint64_t round = 1; round < BANDWIDTH_MAX; round *= 10)
		for (uint64_t value = round; value <= BANDWIDTH_MAX; value = value * 7 + round)
			assert_int_equal(parsed(bandwidth_format(value, text)), value);
}

static void brief_bandwidth_hides_the_error_of_a_float(void **state)
{
	char text[BANDWIDTH_TEXT_SIZE];

	assert_string_equal(bandwidth_brief(9989999616, text), "9.99g");
	assert_string_equal(bandwidth_brief(10000384, text), "10m");
	assert_string_equal(bandwidth_brief(999, text), "999");
}

static void mask_is_hexadecimal_and_32_bits(void **state)
{
	uint32_t mask;

	assert_true(mask_parse("0XfFfFfFfF", &mask));
	assert_int_equal(mask, UINT32_MAX);
	assert_false(mask_parse("11", &mask));
	assert_false(mask_parse("0x", &mask));
	assert_false(mask_parse("0x1g", &mask));
	assert_false(mask_parse("0x100000000", &mask));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bandwidth_is_exact_in_either_case),
		cmocka_unit_test(wrong_bandwidth_is_refused),
		cmocka_unit_test(bandwidth_is_written_short_and_reads_back),
		cmocka_unit_test(brief_bandwidth_hides_the_error_of_a_float),
		cmocka_unit_test(mask_is_hexadecimal_and_32_bits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
