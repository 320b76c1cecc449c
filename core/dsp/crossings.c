#include "core/dsp/crossings.h"

#include "core/dsp/denormal.h"
#include "core/dsp/units.h"

/* Far enough outside the range to leave the shape of a cycle alone. */
static const double HIGH_PASS_SHARE = 0.6, LOW_PASS_MULTIPLE = 2, LOW_PASS_RATE_SHARE = 0.4;
/* The swing is held from one crossing to the next, so that one ripple cannot let in the rest... */
static const double HOLD = 0.85;
/* ...but let go when a crossing is overdue, since the voice may just have become softer. */
static const double RELEASE_S = 0.004;
static const double LEAST_SWING = 1e-6;

crossings crossings_start(double rate_hz, double lowest_hz, double highest_hz)
{
    double corner_hz = fmin(LOW_PASS_MULTIPLE * highest_hz, LOW_PASS_RATE_SHARE * rate_hz);
    return (crossings){.high_pass =
                           biquad_high_pass(HIGH_PASS_SHARE * lowest_hz, M_SQRT1_2, rate_hz),
                       .low_pass = biquad_low_pass(corner_hz, M_SQRT1_2, rate_hz),
                       .rate_hz = rate_hz,
                       .direction = 1,
                       .release = exp(-1 / (RELEASE_S * rate_hz)),
                       .longest = (uint64_t)(rate_hz / lowest_hz)};
}

bool crossings_step(crossings *self, double sample, crossing *found)
{
    uint64_t at = self->count++;
    double before = self->filtered;
    double now = biquad_step(&self->high_pass, sample + DENORMAL_GUARD);
    now = self->filtered = biquad_step(&self->low_pass, now + DENORMAL_GUARD);

    if (self->direction * (now - self->extreme) < 0) {
        self->extreme = now;
        self->held_swing = fmax(self->held_swing, fabs(self->turn - now));
        return false;
    }
    if (at > self->release_at)
        self->held_swing *= self->release;
    self->held_swing = fmax(self->held_swing, LEAST_SWING);
    double beyond = self->direction * (now - self->extreme) - self->held_swing / 2;
    double step = self->direction * (now - before);
    if (beyond <= 0 || step <= 0)
        return false;

    *found = (crossing){.time_s = ((double)at - fmin(beyond / step, 1)) / self->rate_hz,
                        .swing = fabs(self->turn - self->extreme),
                        .sharpness = step * self->rate_hz / self->held_swing};
    self->release_at = at + self->longest;
    self->turn = self->extreme;
    self->extreme = now;
    self->held_swing *= HOLD;
    self->direction = -self->direction;
    return true;
}

double swing_to_db(double swing)
{
    return power_to_db(swing * swing / 8);
}
