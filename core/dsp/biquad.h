/* Second-order filter sections, by the bilinear transform, in double precision. */
#ifndef CORE_DSP_BIQUAD_H
#define CORE_DSP_BIQUAD_H

#include <math.h>

typedef struct biquad {
    double b0, b1, b2, a1, a2;
    double z1, z2, last;
} biquad;

biquad biquad_low_pass(double corner_hz, double q, double rate_hz);
biquad biquad_high_pass(double corner_hz, double q, double rate_hz);
biquad biquad_notch(double centre_hz, double q, double rate_hz);

/* The Q of one section, from 0, of a Butterworth filter of even order. */
double butterworth_q(int order, int section);

/* Transposed direct form II, with the last output fed back as late as can be, since each sample
 * waits for that product. */
static inline double biquad_step(biquad *self, double x)
{
    double y = (self->b0 * x + self->z1) - self->a1 * self->last;
    self->last = y;
    self->z1 = self->b1 * x + self->z2;
    self->z2 = self->b2 * x - self->a2 * y;
    return y;
}

#endif
