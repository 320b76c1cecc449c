/* Candidates for the fundamental frequency from a bank of analytic wavelets, after Kawahara,
 * Sakakibara, Morise and Ishimoto, "Real-time and interactive tools for vocal training based on an
 * analytic signal with a cosine series envelope" (2019).
 *
 * A candidate is a fixed point: a frequency at which the channels' instantaneous frequency falls
 * through their centre frequency. How little the output strays from a pure tone there gives its
 * signal-to-noise ratio. Each band of channels runs at the lowest rate that suits it, and can be
 * read at any moment, so the rate of the results is the caller's choice. */
#ifndef ANALYSES_PITCH_WAVELET_H
#define ANALYSES_PITCH_WAVELET_H

#include <stddef.h>

#include "analyses/pitch/wavelet_band.h"

enum { WAVELET_BLOCK = 256, WAVELET_CANDIDATES = 4 };

#define WAVELET_SLACK_S 0.1

typedef struct wavelet_settings {
    double rate_hz;
    double lowest_hz, highest_hz; /* the latter at most a quarter of the rate */
    int per_octave;
    envelope_kind envelope;
    double stretch, smoothing_s;
} wavelet_settings;

typedef struct wavelet_candidate {
    double fo_hz, snr_db, periodicity;
    double level_db; /* of the component at fo_hz */
} wavelet_candidate;

typedef struct wavelet wavelet;

/* NULL when memory has run out. */
wavelet *wavelet_create(const wavelet_settings *settings);
void wavelet_destroy(wavelet *self);

size_t wavelet_channel_count(const wavelet *self);

/* Takes at most WAVELET_BLOCK samples. Times from WAVELET_SLACK_S before the last that was ready
 * until now can then be read; the first sample is at time 0. */
void wavelet_feed(wavelet *self, const float *samples, size_t count);
double wavelet_ready_s(const wavelet *self);
/* The most by which wavelet_ready_s trails the input. */
double wavelet_delay_s(const wavelet *self);

/* Gives up to WAVELET_CANDIDATES, the highest SNR first, and returns how many. */
size_t wavelet_candidates(wavelet *self, double time_s, wavelet_candidate *candidates);

/* Every channel, the lowest first. Valid until the next call. */
const wavelet_point *wavelet_points(wavelet *self, double time_s);

#endif
