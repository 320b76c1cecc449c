/* Band-limited interpolation between samples, by a Kaiser-windowed sinc whose taps are looked up
 * in a table (Smith and Gossett, 1984). Up to 0.9 of the Nyquist frequency the error is below
 * -80 dB. On a sample it gives that sample exactly.
 *
 * libsoxr's variable-rate mode cannot be told where to be at a given sample, which a clock map
 * needs. */
#ifndef CORE_DSP_SINC_H
#define CORE_DSP_SINC_H

#include <stddef.h>

enum { SINC_REACH = 32, SINC_TAPS = 2 * SINC_REACH, SINC_PHASES = 256 };

typedef struct sinc_table {
    float taps[SINC_PHASES + 2][SINC_TAPS];
} sinc_table;

void sinc_table_fill(sinc_table *self);

/* The value of each channel at `fraction` (0 to 1) of a sample after samples[0], which has
 * SINC_REACH samples on either side. Each channel lies `stride` floats after the one before. */
void sinc_interpolate(const sinc_table *self, double fraction, const float *samples, size_t stride,
                      size_t channels, float *values);

#endif
