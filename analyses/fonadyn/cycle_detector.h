/* Finds where EGG cycles start, with the double-sided peak follower of Dolanský, "An
 * instantaneous pitch-period indicator" (1955). It follows either the angle of the EGG against
 * its integral, and fires at the upward zero crossing, or the EGG's slope. */
#ifndef ANALYSES_FONADYN_CYCLE_DETECTOR_H
#define ANALYSES_FONADYN_CYCLE_DETECTOR_H

#include <stdbool.h>
#include <stddef.h>

#include "core/dsp/biquad.h"

typedef enum detector_kind { DETECTOR_PHASE, DETECTOR_PEAK } detector_kind;

typedef struct peak_follower {
    double peak, change;
} peak_follower;

typedef struct cycle_detector {
    detector_kind kind;
    double decay, blocker_pole, leak, integral_gain;
    double integral;
    biquad integral_filter;
    float previous;
    peak_follower positive, negative;
    bool armed;
} cycle_detector;

cycle_detector cycle_detector_make(detector_kind kind, double rate_hz);

/* Sets starts[n] to 1 where a cycle starts at egg[n], and to 0 elsewhere. */
void cycle_detector_process(cycle_detector *self, const float *egg, float *starts, size_t count);

#endif
