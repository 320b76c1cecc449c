#include "sync/tracker.h"

#include <math.h>
#include <string.h>

/* The tracker allows for more wander after each run of surprises, as when a microphone is on the
 * move, and for less again with time. The fit decides how much there really was. */
static const double LEAST_WANDER = 2e-6, MOST_WANDER = 200e-6, LOOSEN = 5, TIGHTEN = 0.9;
static const double START_SIGMA_S = 100e-6, SWAY_SIGMA = 100e-6;
static const double LEAST_REACH_S = 1e-3;
static const double LEAST_STRENGTH = 5, LEAST_STRENGTH_WHEN_WIDE = 6, WIDE_S = 3e-3;
static const double GREATEST_OTHER_PEAK = 1.5; /* beyond it, this one is only its side lobe */
static const double GREATEST_ECHO = 0.9;
static const double LEAST_SIGMA_S = 1e-6;
static const double SURPRISING = 4, LEAST_SURPRISE_S = 30e-6;

void tracker_start(tracker *self, clock_line line, double slope_sigma, int polarity, double at_s,
                   int direction)
{
    self->state = (clock_state){line, START_SIGMA_S * START_SIGMA_S, 0, slope_sigma * slope_sigma};
    self->wander = LEAST_WANDER;
    self->polarity = polarity;
    self->direction = direction;
    self->at_s = at_s;
    self->block_count = self->surprise_count = 0;
}

double tracker_reach_s(const tracker *self, double device_s)
{
    clock_state state = clock_state_at(self->state, device_s, self->wander);
    return fmin(LEAST_REACH_S + SURPRISING * sqrt(state.offset_variance),
                (double)LAG_REACH / LAG_RATE);
}

static struct tracker_block *block_before(tracker *self, int back)
{
    return &self->blocks[(self->block_count - 1 - back) % TRACKER_BLOCKS];
}

/* A measurement belongs where its sound was. */
static measurement describe(tracker *self, int blocks, lag_peak peak)
{
    measurement found = {.from_s = INFINITY,
                         .to_s = -INFINITY,
                         .sigma_s = (float)hypot(peak.sigma_s, LEAST_SIGMA_S),
                         .height = (float)peak.height,
                         .polarity = (signed char)self->polarity};
    double total = 0, moment = 0;
    for (int back = 0; back < blocks; back++) {
        const struct tracker_block *block = block_before(self, back);
        double share = fmax(0, (float)self->polarity * block->curve.at[peak.index]);
        total += share;
        moment += share * (block->from_s + block->length_s / 2);
        found.from_s = fmin(found.from_s, block->from_s);
        found.to_s = fmax(found.to_s, block->from_s + block->length_s);
    }
    double device_s = moment / total;
    found.line =
        (clock_line){device_s, clock_line_offset_s(self->state.line, device_s) + peak.lag_s,
                     self->state.line.slope};
    return found;
}

static bool measure(tracker *self, measurement *found)
{
    double reach_s = tracker_reach_s(self, self->at_s);
    double least = reach_s > WIDE_S ? LEAST_STRENGTH_WHEN_WIDE : LEAST_STRENGTH;
    lag_curve sum = {{0}};
    for (int back = 0; back < self->block_count && back < TRACKER_BLOCKS; back++) {
        const float *curve = block_before(self, back)->curve.at;
        for (int i = 0; i < 2 * LAG_ZERO; i++)
            sum.at[i] += curve[i];
        lag_peak peak = lag_curve_peak(&sum, reach_s, self->polarity);
        if (peak.strength >= least && peak.highest < GREATEST_OTHER_PEAK &&
            (reach_s <= WIDE_S || peak.echo < GREATEST_ECHO)) {
            *found = describe(self, back + 1, peak);
            return true;
        }
    }
    return false;
}

void tracker_believe(tracker *self, const measurement *found)
{
    self->state = clock_state_at(self->state, found->line.device_s, self->wander);
    clock_state_update(&self->state, found->line.offset_s, found->sigma_s);
}

/* One surprise must not throw the tracker off. Several in a row are the clock's own doing. */
static tracker_result weigh(tracker *self, const measurement *found)
{
    clock_state guess = clock_state_at(self->state, found->line.device_s, self->wander);
    double sigma_s = sqrt(guess.offset_variance + found->sigma_s * found->sigma_s);
    double surprise_s = fabs(found->line.offset_s - guess.line.offset_s);
    if (surprise_s < SURPRISING * sigma_s + LEAST_SURPRISE_S) {
        self->surprise_count = 0;
        tracker_believe(self, found);
        if (surprise_s < sigma_s / 2)
            self->wander = fmax(LEAST_WANDER, TIGHTEN * self->wander);
        return TRACKER_MEASURED;
    }
    self->surprises[self->surprise_count++] = *found;
    if (self->surprise_count < TRACKER_SURPRISES)
        return TRACKER_MEASURED;
    self->surprise_count = 0;

    /* On a steady clock, the first may have had the jump in its middle, and lie between the lines.
     */
    measurement *first = self->surprises, *second = first + 1;
    double apart_s = first->line.offset_s - clock_line_offset_s(second->line, first->line.device_s);
    if (self->wander < LOOSEN * LEAST_WANDER)
        first->sigma_s = (float)hypot(first->sigma_s, apart_s);
    self->wander = fmin(MOST_WANDER, LOOSEN * self->wander);
    self->state.offset_variance += LEAST_REACH_S * LEAST_REACH_S;
    self->state.slope_variance += SWAY_SIGMA * SWAY_SIGMA;
    for (int i = 0; i < TRACKER_SURPRISES; i++)
        tracker_believe(self, &self->surprises[i]);
    return TRACKER_STEPPED;
}

tracker_result tracker_step(tracker *self, covariance *comparer, double limit_s, measurement *found)
{
    self->block_count++;
    struct tracker_block *block = block_before(self, 0);
    block->length_s = fmin(1, fabs(limit_s - self->at_s));
    block->from_s = self->direction > 0 ? self->at_s : self->at_s - block->length_s;
    self->at_s += self->direction * block->length_s;
    if (!covariance_load(comparer, self->state.line, block->from_s,
                         block->from_s + block->length_s)) {
        self->block_count = 0;
        return TRACKER_NOTHING;
    }
    covariance_curve(comparer, 0, BLOCK_FRAMES, &block->curve);
    if (!measure(self, found))
        return TRACKER_NOTHING;
    self->block_count = 0;
    return weigh(self, found);
}
