/* The filters that the voice passes through before it is measured. */
#ifndef ANALYSES_FONADYN_VOICE_FILTERS_H
#define ANALYSES_FONADYN_VOICE_FILTERS_H

#include <stddef.h>

#include "core/dsp/biquad.h"

/* The low band's value and the high band's, computed side by side. */
typedef double band_pair __attribute__((vector_size(2 * sizeof(double))));

typedef struct band_section {
    band_pair b0, b1, b2, a1, a2;
    band_pair z1, z2, last;
} band_section;

typedef struct voice_filters {
    biquad high_pass;
    double leak, integral;
    band_section bands[2];
    double smoothing;
    band_pair powers[2]; /* after each stage of smoothing */
} voice_filters;

typedef struct voice_tracks {
    float *voice;                  /* high-passed at 30 Hz */
    float *integral;               /* that, with the fundamental favoured, for finding the pitch */
    float *low_power, *high_power; /* under 1.5 kHz and over 2 kHz, smoothed at 50 Hz */
} voice_tracks;

voice_filters voice_filters_make(double rate_hz);
void voice_filters_process(voice_filters *self, const float *in, size_t count, voice_tracks out);

#endif
