/* The periods at which a voice repeats itself: every strong peak of its normalised
 * cross-correlation (Talkin, 1995), each with a cost, for pitch_path to choose among. Unlike a
 * filter bank, it hears a fundamental that a small microphone has lost. */
#ifndef CORE_DSP_PERIOD_PEAKS_H
#define CORE_DSP_PERIOD_PEAKS_H

#include <stdbool.h>
#include <stddef.h>

#include "core/dsp/pitch_path.h"

enum { PERIOD_PEAKS_BLOCK = 256, PERIOD_PEAKS_MOST = 6 };

typedef struct period_settings {
    double rate_hz;
    double lowest_hz, highest_hz; /* the latter at most a quarter of the rate */
    /* Windows end at the time asked for, and are shorter, instead of being centred on it. */
    bool trailing;
    double memory_s; /* how far behind period_peaks_ready_s it can still be read */
} period_settings;

typedef struct period_peaks period_peaks;

/* NULL when memory has run out. */
period_peaks *period_peaks_create(const period_settings *settings);
void period_peaks_destroy(period_peaks *self);

/* Takes at most PERIOD_PEAKS_BLOCK samples. The first is at time 0. */
void period_peaks_feed(period_peaks *self, const float *samples, size_t count);
/* The latest time that can be read, and the most by which that trails the input. */
double period_peaks_ready_s(const period_peaks *self);
double period_peaks_delay_s(const period_peaks *self);

/* Fills the frame, with at most PERIOD_PEAKS_MOST choices. */
void period_peaks_read(period_peaks *self, double time_s, pitch_frame *frame);

#endif
