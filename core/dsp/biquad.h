/* Second-order filter sections, by the bilinear transform, in double precision. */
#ifndef CORE_DSP_BIQUAD_H
#define CORE_DSP_BIQUAD_H

#include <math.h>

typedef struct biquad {
    double b0, b1, b2, a1, a2;
    double z1, z2;
} biquad;

biquad biquad_low_pass(double corner_hz, double q, double rate_hz);
biquad biquad_high_pass(double corner_hz, double q, double rate_hz);
biquad biquad_notch(double centre_hz, double q, double rate_hz);

/* The Q of one section, from 0, of a Butterworth filter of even order. */
double butterworth_q(int order, int section);

static inline double biquad_step(biquad *self, double x)
{
    double y = self->b0 * x + self->z1;
    self->z1 = self->b1 * x - self->a1 * y + self->z2;
    self->z2 = self->b2 * x - self->a2 * y;
    return y;
}

#endif
