#include <math.h>
#include <stdlib.h>

#include "analyses/fonadyn/conditioner.h"
#include "analyses/fonadyn/denoiser.h"
#include "core/dsp/units.h"
#include "tests/support/suite.h"

/* The gain at one frequency, once the delay is taken out. Fails if the phase is not linear. */
static double gain_db(double rate_hz, double highpass_hz, double lowpass_hz, double hz)
{
    conditioner *filter = conditioner_create(rate_hz, highpass_hz, lowpass_hz);
    size_t step = conditioner_step(filter);
    double turn = 2 * M_PI * hz / rate_hz, delay = (double)conditioner_delay(filter);
    float *in = calloc(step, sizeof *in), *out = calloc(step, sizeof *out);
    size_t first = 0;
    for (size_t block = 0; block < 5; block++) {
        first = block * step;
        for (size_t n = 0; n < step; n++)
            in[n] = (float)(0.5 + sin(turn * (double)(first + n)));
        conditioner_process(filter, in, out);
    }
    double product = 0, power = 0;
    for (size_t n = 0; n < step; n++) {
        in[n] = (float)sin(turn * ((double)(first + n) - delay));
        product += in[n] * out[n];
        power += in[n] * in[n];
    }
    for (size_t n = 0; n < step; n++)
        ck_assert_double_eq_tol(out[n], in[n] * product / power, 1e-5);
    free(in);
    free(out);
    conditioner_destroy(filter);
    return 20 * log10(fabs(product / power));
}

START_TEST(the_high_pass_has_its_stated_shape_at_every_rate_and_corner)
{
    const double rates_hz[] = {8000, 44100, 48000, 96000}, corners_hz[] = {80, 30};
    for (size_t i = 0; i < 8; i++) {
        double rate_hz = rates_hz[i % 4], corner_hz = corners_hz[i / 4];
        ck_assert_double_eq_tol(gain_db(rate_hz, corner_hz, 0, corner_hz), -3, 0.15);
        ck_assert_double_lt(gain_db(rate_hz, corner_hz, 0, corner_hz / 2), -40);
        ck_assert_double_lt(gain_db(rate_hz, corner_hz, 0, corner_hz / 40), -55);
        for (int k = 0; k < 12; k++)
            ck_assert_double_eq_tol(gain_db(rate_hz, corner_hz, 0, corner_hz * 1.25 * pow(1.1, k)),
                                    0, 0.1);
        ck_assert_double_eq_tol(gain_db(rate_hz, corner_hz, 0, 0.45 * rate_hz), 0, 0.01);
    }
}
END_TEST

START_TEST(the_low_pass_cuts_at_its_corner)
{
    ck_assert_double_eq_tol(gain_db(44100, 80, 10000, 9000), 0, 0.05);
    ck_assert_double_eq_tol(gain_db(44100, 80, 10000, 10000), -6, 0.1);
    ck_assert_double_lt(gain_db(44100, 80, 10000, 11000), -55);
    ck_assert_double_eq_tol(gain_db(16000, 80, 10000, 7000), 0, 0.01);
}
END_TEST

static double denoised_dbfs(double level_dbfs)
{
    enum { SIZE = 2048, LENGTH = 6 * SIZE };
    static float samples[LENGTH];
    for (int n = 0; n < LENGTH; n++)
        samples[n] = (float)(M_SQRT2 * db_to_amplitude(level_dbfs) * sin(2 * M_PI * n / 32));
    denoiser *expander = denoiser_create(SIZE, -60);
    denoiser_process(expander, samples, LENGTH);
    denoiser_destroy(expander);
    double power = 0;
    for (int n = LENGTH - SIZE; n < LENGTH; n++)
        power += samples[n] * samples[n] / SIZE;
    return power_to_db(power);
}

START_TEST(denoising_expands_one_to_four_under_the_threshold)
{
    ck_assert_double_eq_tol(denoised_dbfs(-10), -10, 0.01);
    ck_assert_double_eq_tol(denoised_dbfs(-60), -60, 2);
    ck_assert_double_eq_tol(denoised_dbfs(-65) - denoised_dbfs(-75), 40, 0.01);
}
END_TEST

RUN_TESTS(the_high_pass_has_its_stated_shape_at_every_rate_and_corner,
          the_low_pass_cuts_at_its_corner, denoising_expands_one_to_four_under_the_threshold)
