#include "analyses/fonadyn/cycle_detector.h"

#include "analyses/fonadyn/cycle.h"
#include "core/dsp/fast_math.h"
#include "core/dsp/vectorised.h"

static const double PHASE_DECAY = 0.95, PEAK_DECAY = 0.99;
static const double BLOCKER_POLE = 0.99;
static const double INTEGRATOR_LEAK = 0.999;
static const double INTEGRAL_HIGHPASS_HZ = 50;
/* The portrait is a circle for a sine of this frequency. */
static const double ROUND_PORTRAIT_HZ = 350;

cycle_detector cycle_detector_make(detector_kind kind, double rate_hz)
{
    return (cycle_detector){
        .kind = kind,
        .decay = pole_at_rate(kind == DETECTOR_PHASE ? PHASE_DECAY : PEAK_DECAY, rate_hz),
        .blocker_pole = pole_at_rate(BLOCKER_POLE, rate_hz),
        .leak = pole_at_rate(INTEGRATOR_LEAK, rate_hz),
        .integral_gain = 2 * M_PI * ROUND_PORTRAIT_HZ / rate_hz,
        .integral_filter = biquad_high_pass(INTEGRAL_HIGHPASS_HZ, M_SQRT1_2, rate_hz),
    };
}

VECTORISED static void to_angles(const float *restrict egg, float *restrict integral, size_t count)
{
    for (size_t n = 0; n < count; n++)
        integral[n] = fast_atan2(egg[n], integral[n]);
}

static void trace_phase(cycle_detector *self, const float *egg, float *angles, size_t count)
{
    biquad filter = self->integral_filter;
    double integral = self->integral;
    for (size_t n = 0; n < count; n++) {
        integral = self->leak * integral + self->integral_gain * egg[n];
        angles[n] = (float)biquad_step(&filter, integral);
    }
    self->integral = without_dust(integral);
    self->integral_filter.z1 = without_dust(filter.z1);
    self->integral_filter.z2 = without_dust(filter.z2);
    self->integral_filter.last = without_dust(filter.last);
    to_angles(egg, angles, count);
}

static void trace_slope(cycle_detector *self, const float *egg, float *slopes, size_t count)
{
    for (size_t n = 0; n < count; n++) {
        slopes[n] = egg[n] - self->previous;
        self->previous = egg[n];
    }
}

/* True where the follower's output, less its mean, turns positive. */
static inline bool rises(peak_follower *self, double value, double decay, double pole)
{
    double decayed = self->peak * decay, peak = value > decayed ? value : decayed;
    double change = pole * self->change + (peak - self->peak);
    bool rose = change > 0 && self->change <= 0;
    *self = (peak_follower){peak, change};
    return rose;
}

static peak_follower settled(peak_follower follower)
{
    return (peak_follower){without_dust(follower.peak), without_dust(follower.change)};
}

void cycle_detector_process(cycle_detector *self, const float *egg, float *starts, size_t count)
{
    if (self->kind == DETECTOR_PHASE)
        trace_phase(self, egg, starts, count);
    else
        trace_slope(self, egg, starts, count);

    peak_follower positive = self->positive, negative = self->negative;
    double decay = self->decay, pole = self->blocker_pole;
    bool armed = self->armed;
    for (size_t n = 0; n < count; n++) {
        double value = starts[n];
        starts[n] = 0;
        if (rises(&positive, value, decay, pole) && armed) {
            starts[n] = 1;
            armed = false;
        }
        if (rises(&negative, -value, decay, pole))
            armed = true;
    }
    self->positive = settled(positive);
    self->negative = settled(negative);
    self->armed = armed;
}
