/* The ways of finding a pitch. Each turns samples into frames of choices for pitch_path. */
#ifndef ANALYSES_PITCH_METHOD_H
#define ANALYSES_PITCH_METHOD_H

#include "analyses/pitch/wavelet.h"
#include "core/dsp/pitch_path.h"

typedef struct pitch_method {
    /* NULL when memory has run out. All but the wavelet read only the rate and the range. */
    void *(*create)(const wavelet_settings *settings);
    /* Takes at most WAVELET_BLOCK samples, and returns the latest time that can be read. The times
     * that become ready must be read before the next call. */
    double (*feed)(void *self, const float *samples, size_t count);
    void (*read)(void *self, double time_s, pitch_frame *frame);
    void (*destroy)(void *self);
} pitch_method;

/* The wavelet candidates, joined to the peaks of the correlation. A fixed point proves that a
 * period is the fundamental, and places it best; the correlation carries the track where the
 * fundamental is weak, missing or changing fast. */
extern const pitch_method wavelet_method;
wavelet *wavelet_method_bank(void *self);

/* McLeod and Wyvill's method, on frames of two of the longest periods. */
extern const pitch_method mpm_method;

/* The mean period between zero crossings, as periodic as those periods are alike. */
extern const pitch_method crossing_method;

#endif
