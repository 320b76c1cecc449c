#include <math.h>

#include "core/dsp/fast_math.h"
#include "core/dsp/mcleod.h"
#include "core/dsp/random.h"
#include "tests/support/suite.h"

enum { SIZE = 2048, RATE_HZ = 44100 };

/* Harmonics `first` to 5 at equal strength, with a mean power of 1, in white noise. */
static mcleod_pitch estimate(double fo_hz, int first, double noise)
{
    float frame[SIZE];
    uint64_t seed = 1;
    for (int n = 0; n < SIZE; n++) {
        double sum = 0;
        for (int k = first; k <= 5; k++)
            sum += sin(2 * M_PI * k * fo_hz * n / RATE_HZ + k * k);
        frame[n] = (float)(sum * sqrt(2.0 / (6 - first)) + noise * random_normal(&seed));
    }
    mcleod *tracker = mcleod_create(SIZE, RATE_HZ, 45, 2200);
    mcleod_pitch pitch = mcleod_estimate(tracker, frame);
    mcleod_destroy(tracker);
    return pitch;
}

START_TEST(finds_the_pitch_within_two_cents_with_or_without_a_fundamental)
{
    for (int semitone = 0; semitone < 64; semitone++)
        for (int first = 1; first <= 2; first++) {
            double fo_hz = 50 * exp2(semitone / 12.0);
            mcleod_pitch pitch = estimate(fo_hz, first, 0);
            ck_assert_double_eq_tol(1200 * log2(pitch.fo_hz / fo_hz), 0, 2);
            ck_assert_double_gt(pitch.clarity, 0.98);
        }
}
END_TEST

START_TEST(clarity_is_the_periodic_share_of_the_power)
{
    ck_assert_double_eq_tol(estimate(220, 1, 0.5).clarity, 1 / 1.25, 0.02);
    ck_assert_double_lt(estimate(220, 1, 100).clarity, 0.2);
}
END_TEST

START_TEST(silence_has_no_pitch)
{
    const float silence[SIZE] = {0};
    mcleod *tracker = mcleod_create(SIZE, RATE_HZ, 45, 2200);
    ck_assert_double_eq(mcleod_estimate(tracker, silence).clarity, 0);
    mcleod_destroy(tracker);
}
END_TEST

START_TEST(fast_functions_keep_their_stated_errors)
{
    for (int i = -2000; i < 2000; i++) {
        float power = powf(10, (float)i * 0.01F), angle = (float)i * 0.00157F;
        ck_assert_double_eq_tol(fast_power_to_db(power), 10 * log10((double)power), 1e-4);
        ck_assert_double_eq_tol(fast_atan2(3 * sinf(angle), 3 * cosf(angle)), angle, 0.005);
    }
    ck_assert_double_eq_tol(fast_power_to_db(0), -300, 1e-3);
    ck_assert_double_eq(fast_atan2(0, 0), 0);
}
END_TEST

RUN_TESTS(finds_the_pitch_within_two_cents_with_or_without_a_fundamental,
          clarity_is_the_periodic_share_of_the_power, silence_has_no_pitch,
          fast_functions_keep_their_stated_errors)
