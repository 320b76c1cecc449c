#include "core/dsp/sinc.h"

#include <math.h>
#include <string.h>

#include "core/dsp/decimator.h"
#include "core/dsp/vectorised.h"

static const double KAISER_BETA = 9;

static void fill_phase(float *taps, double fraction)
{
    double values[SINC_TAPS], sum = 0, sine = sin(M_PI * fraction);
    for (int k = 0; k < SINC_TAPS; k++) {
        double x = k - (SINC_REACH - 1) - fraction, edge = x / SINC_REACH;
        double sinc = x == 0 ? 1 : (k % 2 ? -sine : sine) / (M_PI * x);
        values[k] = sinc * kaiser_window(edge, KAISER_BETA);
        sum += values[k];
    }
    /* A steady level, such as a sensor's bias, must not ripple with the fraction. */
    for (int k = 0; k < SINC_TAPS; k++)
        taps[k] = (float)(values[k] / sum);
}

void sinc_table_fill(sinc_table *self)
{
    for (int phase = 0; phase <= SINC_PHASES / 2; phase++) {
        fill_phase(self->taps[phase], (double)phase / SINC_PHASES);
        for (int k = 0; k < SINC_TAPS; k++)
            self->taps[SINC_PHASES - phase][SINC_TAPS - 1 - k] = self->taps[phase][k];
    }
    memcpy(self->taps[SINC_PHASES + 1], self->taps[SINC_PHASES], sizeof self->taps[0]);
}

VECTORISED static void convolve(const float *restrict below, float between,
                                const float *restrict samples, size_t stride, size_t channels,
                                float *restrict values)
{
    float taps[SINC_TAPS];
    for (int k = 0; k < SINC_TAPS; k++)
        taps[k] = below[k] + between * (below[k + SINC_TAPS] - below[k]);
    for (size_t channel = 0; channel < channels; channel++, samples += stride) {
        float sums[VECTOR_LANES];
        /* Kept as a loop, this becomes one vector; unrolled first, it would not. */
#pragma GCC unroll 1
        for (int lane = 0; lane < VECTOR_LANES; lane++) {
            float sum = 0;
#pragma GCC unroll 8
            for (int k = 0; k < SINC_TAPS; k += VECTOR_LANES)
                sum += taps[k + lane] * samples[k + lane];
            sums[lane] = sum;
        }
        values[channel] = ((sums[0] + sums[4]) + (sums[2] + sums[6])) +
                          ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    }
}

void sinc_interpolate(const sinc_table *self, double fraction, const float *samples, size_t stride,
                      size_t channels, float *values)
{
    double phase = fraction * SINC_PHASES;
    int below = (int)phase;
    convolve((const float *)self->taps + below * SINC_TAPS, (float)(phase - below),
             samples - (SINC_REACH - 1), stride, channels, values);
}
