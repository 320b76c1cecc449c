/* Neighbouring channels of the wavelet bank that share one sampling rate, side by side in vector
 * lanes: their analytic filters, instantaneous frequency, group delay and smoothing. */
#ifndef ANALYSES_PITCH_WAVELET_BAND_H
#define ANALYSES_PITCH_WAVELET_BAND_H

#include <stddef.h>

#include "analyses/pitch/envelope.h"

/* A sixteenth lane is the lower neighbour that the first channel's group delay needs. */
enum { BAND_CHANNELS = 15 };

typedef struct wavelet_band wavelet_band;

typedef struct band_settings {
    double rate_hz;
    double lowest_hz, spacing; /* channel k is centred on lowest_hz * spacing^k */
    double smoothing_s;
    double memory_s; /* how far behind wavelet_band_ready_s it can still be read */
} band_settings;

/* One channel at one moment, unsmoothed. */
typedef struct wavelet_point {
    double level_db; /* of the sinusoid that would give this output; full scale is 0 */
    double phase_rad, frequency_hz, delay_s;
} wavelet_point;

/* One channel around one moment. */
typedef struct wavelet_average {
    double frequency_hz;
    double cost;  /* the mean of the two costs: near 0 for a lone, steady sinusoid */
    double power; /* the squared amplitude; where it is 0 the others mean nothing */
} wavelet_average;

/* NULL when memory has run out. */
wavelet_band *wavelet_band_create(const band_settings *settings, const envelope *shape);
void wavelet_band_destroy(wavelet_band *self);

void wavelet_band_feed(wavelet_band *self, const float *samples, size_t count);

/* The latest time that can be read. */
double wavelet_band_ready_s(const wavelet_band *self);

/* Each fills in BAND_CHANNELS entries. */
void wavelet_band_average(const wavelet_band *self, double time_s, wavelet_average *averages);
void wavelet_band_points(const wavelet_band *self, double time_s, wavelet_point *points);

#endif
