/* The moments at which a simple wave, such as an EGG, crosses its zero line, each reported at once.
 *
 * A high-pass takes out the movement of the larynx. The zero line lies half-way between the last
 * peak and the last valley, which gives hysteresis at any level, and is right from the first cycle,
 * before the high-pass has settled. Upward and downward crossings alternate. */
#ifndef CORE_DSP_CROSSINGS_H
#define CORE_DSP_CROSSINGS_H

#include <stdbool.h>
#include <stdint.h>

#include "core/dsp/biquad.h"

typedef struct crossing {
    double time_s;    /* interpolated; the first sample is at 0 */
    double swing;     /* from the last peak to the last valley */
    double sharpness; /* the slope over the swing, in 1/s: greatest where the folds close */
} crossing;

typedef struct crossings {
    double filtered; /* the latest sample, after the filters */
    uint64_t count;  /* of samples */

    biquad high_pass, low_pass;
    double rate_hz;
    double direction;     /* of the crossing that is awaited: 1 or -1 */
    double turn, extreme; /* the turning point before the last, and the last so far */
    double held_swing, release;
    uint64_t longest, release_at; /* in samples */
} crossings;

crossings crossings_start(double rate_hz, double lowest_hz, double highest_hz);

/* Takes a sample. True if it completes a crossing. */
bool crossings_step(crossings *self, double sample, crossing *found);

/* The RMS level, in dBFS, of a sinusoid with this swing. */
double swing_to_db(double swing);

#endif
