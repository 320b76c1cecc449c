#include "core/dsp/biquad.h"

/* The analogue section (high s^2 + low) / (s^2 + s/q + 1), with its corner prewarped. */
static biquad transform(double high, double low, double corner_hz, double q, double rate_hz)
{
    double k = tan(M_PI * corner_hz / rate_hz);
    double a0 = 1 + k / q + k * k;
    return (biquad){.b0 = (high + low * k * k) / a0,
                    .b1 = 2 * (low * k * k - high) / a0,
                    .b2 = (high + low * k * k) / a0,
                    .a1 = 2 * (k * k - 1) / a0,
                    .a2 = (1 - k / q + k * k) / a0};
}

biquad biquad_low_pass(double corner_hz, double q, double rate_hz)
{
    return transform(0, 1, corner_hz, q, rate_hz);
}

biquad biquad_high_pass(double corner_hz, double q, double rate_hz)
{
    return transform(1, 0, corner_hz, q, rate_hz);
}

biquad biquad_notch(double centre_hz, double q, double rate_hz)
{
    return transform(1, 1, centre_hz, q, rate_hz);
}

double butterworth_q(int order, int section)
{
    return 1 / (2 * cos(M_PI * (2 * section + 1) / (2 * order)));
}
