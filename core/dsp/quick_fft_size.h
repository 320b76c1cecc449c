/* Sizes between the powers of two that still transform quickly. */
#ifndef CORE_DSP_QUICK_FFT_SIZE_H
#define CORE_DSP_QUICK_FFT_SIZE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

static inline bool has_only_small_factors(size_t size)
{
    for (size_t factor = 2; factor <= 7; factor++)
        while (size % factor == 0)
            size /= factor;
    return size == 1;
}

/* The nearest multiple of 16 that has no prime factor above 7. */
static inline size_t quick_fft_size(double wanted)
{
    enum { STEP = 16 };
    size_t steps = (size_t)lround(fmax(wanted / STEP, 1));
    for (size_t away = 0;; away++) {
        if (has_only_small_factors(steps + away))
            return (steps + away) * STEP;
        if (has_only_small_factors(steps - away))
            return (steps - away) * STEP;
    }
}

#endif
