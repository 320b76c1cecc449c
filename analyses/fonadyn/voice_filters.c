#include "analyses/fonadyn/voice_filters.h"

#include "analyses/fonadyn/cycle.h"
#include "core/dsp/vectorised.h"

static const double HIGHPASS_HZ = 30;
static const double INTEGRATOR_LEAK = 0.995;
static const double LOW_BAND_HZ = 1500, HIGH_BAND_HZ = 2000;
enum { BAND_ORDER = 4 };
/* Two single poles here are 3 dB down at 50 Hz, and cannot swing to a negative power. */
static const double SMOOTHING_POLE_HZ = 77.7;

static band_section make_section(int section, double rate_hz)
{
    double q = butterworth_q(BAND_ORDER, section);
    biquad low = biquad_low_pass(LOW_BAND_HZ, q, rate_hz);
    biquad high = biquad_high_pass(HIGH_BAND_HZ, q, rate_hz);
    return (band_section){.b0 = {low.b0, high.b0},
                          .b1 = {low.b1, high.b1},
                          .b2 = {low.b2, high.b2},
                          .a1 = {low.a1, high.a1},
                          .a2 = {low.a2, high.a2}};
}

voice_filters voice_filters_make(double rate_hz)
{
    return (voice_filters){
        .high_pass = biquad_high_pass(HIGHPASS_HZ, M_SQRT1_2, rate_hz),
        .leak = pole_at_rate(INTEGRATOR_LEAK, rate_hz),
        .bands = {make_section(0, rate_hz), make_section(1, rate_hz)},
        .smoothing = exp(-2 * M_PI * SMOOTHING_POLE_HZ / rate_hz),
    };
}

static inline band_pair section_step(band_section *self, band_pair x)
{
    band_pair y = (self->b0 * x + self->z1) - self->a1 * self->last;
    self->last = y;
    self->z1 = self->b1 * x + self->z2;
    self->z2 = self->b2 * x - self->a2 * y;
    return y;
}

VECTORISED static void run(voice_filters *restrict state, const float *restrict in, size_t count,
                           voice_tracks out)
{
    /* Far below any recording's noise, this keeps silence out of slow subnormal numbers. */
    double dither = 1e-16;
    voice_filters self = *state;
    for (size_t n = 0; n < count; n++) {
        dither = -dither;
        double voice = biquad_step(&self.high_pass, in[n] + dither);
        self.integral = self.leak * self.integral + voice;
        band_pair band = section_step(&self.bands[0], (band_pair){voice, voice});
        band = section_step(&self.bands[1], band);
        band_pair power = band * band + 1e-32;
        self.powers[0] = self.smoothing * self.powers[0] + (1 - self.smoothing) * power;
        self.powers[1] = self.smoothing * self.powers[1] + (1 - self.smoothing) * self.powers[0];
        out.voice[n] = (float)voice;
        out.integral[n] = (float)self.integral;
        out.low_power[n] = (float)self.powers[1][0];
        out.high_power[n] = (float)self.powers[1][1];
    }
    *state = self;
}

void voice_filters_process(voice_filters *self, const float *in, size_t count, voice_tracks out)
{
    run(self, in, count, out);
}
