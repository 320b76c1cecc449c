#include <math.h>

#include "core/dsp/fft.h"
#include "core/dsp/random.h"
#include "tests/support/suite.h"

enum { LARGEST = 3072 };

static void compare_with_the_sum(size_t size)
{
    float samples[LARGEST];
    uint64_t seed = size;
    real_fft *fft = real_fft_create(size);
    for (size_t n = 0; n < size; n++)
        samples[n] = fft->samples[n] = (float)random_normal(&seed);
    real_fft_forward(fft);
    for (size_t k = 0; k <= size / 2; k++) {
        double complex sum = 0;
        for (size_t n = 0; n < size; n++)
            sum += samples[n] * cexp(-2 * M_PI * I * (double)(k * n % size) / (double)size);
        ck_assert_double_lt(cabs(fft->bins[k] - sum), 2e-6 * sqrt((double)size));
    }
    ck_assert_mem_eq(fft->samples, samples, size * sizeof *samples);
    real_fft_inverse(fft);
    for (size_t n = 0; n < size; n++)
        ck_assert_double_eq_tol(fft->samples[n] / (double)size, samples[n], 3e-6);
    real_fft_destroy(fft);
}

START_TEST(real_transforms_match_the_defining_sum_and_come_back)
{
    for (size_t size = 2; size <= 100; size += 2)
        compare_with_the_sum(size);
    compare_with_the_sum(2048);
    compare_with_the_sum(LARGEST);
}
END_TEST

RUN_TESTS(real_transforms_match_the_defining_sum_and_come_back)
