/* What a short frame of one channel looks like, in the respects that tell an EGG from a
 * microphone: an EGG rises once and falls once in a period, and rises faster than it falls. */
#ifndef ANALYSES_FONADYN_WAVE_TRAITS_H
#define ANALYSES_FONADYN_WAVE_TRAITS_H

#include <stdbool.h>

#include "core/dsp/mcleod.h"

typedef struct wave_traits {
    bool periodic; /* if not, the rest is 0 */
    double ripple; /* the path up and down in a period, over twice the range: 1 for one pulse */
    double steady_ripple; /* that of the mean period: formants raise it, but hardly noise */
    double richness;      /* the RMS frequency over the fundamental: 1 for a sine */
    double slope_skew, value_skew;
} wave_traits;

wave_traits wave_traits_of(const float *frame, size_t size, double rate_hz, mcleod *pitch);

/* How nearly the slopes of two frames are in proportion, from 0 to 1. */
double wave_likeness(const float *one, const float *other, size_t size);

#endif
