#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/dsp/random.h"
#include "core/number.h"
#include "tests/support/suite.h"

static const char *written(double value, int digits)
{
    static char text[NUMBER_TEXT_SIZE];
    number_write(text, value, digits);
    return text;
}

START_TEST(writes_plain_short_numbers)
{
    ck_assert_str_eq(written(0, 7), "0");
    ck_assert_str_eq(written(-1.5, 7), "-1.5");
    ck_assert_str_eq(written(0.000123456789, 4), "0.0001235");
    ck_assert_str_eq(written(9.9999999, 4), "10");
    ck_assert_str_eq(written(5000000001, 4), "5000000001");
    ck_assert_str_eq(written(1e-30, 4), "1e-30");
    ck_assert_str_eq(written(NAN, 7), "");
    ck_assert_str_eq(written(-INFINITY, 7), "");
    char text[NUMBER_TEXT_SIZE];
    number_write_fixed(text, -0.0000001, 3);
    ck_assert_str_eq(text, "0");
    number_write_fixed(text, 28800.000022676, 9);
    ck_assert_str_eq(text, "28800.000022676");
}

START_TEST(nine_digits_bring_any_float_back)
{
    uint64_t seed = 1;
    for (int i = 0; i < 20000; i++) {
        float value = (float)(random_normal(&seed) * pow(10, 50 * random_uniform(&seed) - 25));
        ck_assert_float_eq(strtof(written(value, 9), NULL), value);
    }
}

START_TEST(reads_only_whole_finite_decimals)
{
    double value = 0;
    ck_assert(number_read(" -1.25E-4 ", &value));
    ck_assert_double_eq(value, -1.25e-4);
    const char *refused[] = {"", " ", "1,5", "nan", "inf", "0x10", "1e999", "1 2", "5 Hz", "-"};
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
        ck_assert_msg(!number_read(refused[i], &value), "took \"%s\"", refused[i]);
}

RUN_TESTS(writes_plain_short_numbers, nine_digits_bring_any_float_back,
          reads_only_whole_finite_decimals)
