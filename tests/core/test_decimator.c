#include <math.h>

#include "core/dsp/decimator.h"
#include "tests/support/suite.h"

enum { COUNT = 6000, FACTOR = 5, SETTLED = 50 };

static size_t decimate_tone(double cycles_per_output, size_t block, float *samples)
{
    for (int i = 0; i < COUNT; i++)
        samples[i] = (float)sin(2 * M_PI * cycles_per_output * i / FACTOR);
    decimator *lower = decimator_create(FACTOR, 1.0 / 3, 90);
    size_t written = 0;
    for (size_t at = 0; at < COUNT; at += block)
        written += decimator_process(lower, samples + at, block, samples + written);
    ck_assert_uint_eq(written, (COUNT - decimator_delay(lower) + FACTOR - 1) / FACTOR);
    decimator_destroy(lower);
    return written;
}

START_TEST(the_pass_band_keeps_its_level_and_its_time)
{
    float whole[COUNT], pieces[COUNT];
    size_t count = decimate_tone(0.3, COUNT, whole);
    decimate_tone(0.3, 3, pieces);
    for (size_t i = SETTLED; i < count; i++) {
        ck_assert_double_eq_tol(whole[i], sin(2 * M_PI * 0.3 * (double)i), 1e-4);
        ck_assert_float_eq(whole[i], pieces[i]);
    }
}
END_TEST

START_TEST(what_would_fold_is_stopped)
{
    float samples[COUNT];
    size_t count = decimate_tone(0.69, COUNT, samples);
    for (size_t i = SETTLED; i < count; i++)
        ck_assert_double_lt(fabsf(samples[i]), pow(10, -88.0 / 20));
}
END_TEST

RUN_TESTS(the_pass_band_keeps_its_level_and_its_time, what_would_fold_is_stopped)
