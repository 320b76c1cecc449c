/* Second-order sections in series, on each channel of a signal: forward only, or forward and then
 * backward, which cancels the delay. A run starts as if its first value had always been there, so
 * an offset leaves no transient. The output does not depend on how the input is cut up. */
#ifndef ANALYSES_BASIC_CASCADE_H
#define ANALYSES_BASIC_CASCADE_H

#include <stdbool.h>
#include <stddef.h>

#include "core/dsp/biquad.h"

enum { CASCADE_MOST_SECTIONS = 9 };

typedef struct cascade_design {
    biquad sections[CASCADE_MOST_SECTIONS];
    size_t count;
    /* Both ways, a run ends as if its last value stayed. Where one value says little, as of a
     * rectified wave, this has it end as if the smoothed value stayed. */
    bool ends_smoothed;
} cascade_design;

/* Frames until the slowest section's ringing is below a float's resolution. */
double cascade_settling_frames(const cascade_design *design);

typedef struct cascade cascade;
typedef void cascade_sink(void *context, float *samples, size_t frames);

/* `bypassed` has a flag for each channel, and is copied. With `both_ways`, the output comes one
 * to two settling times late. NULL when memory has run out. */
cascade *cascade_create(const cascade_design *design, bool both_ways, const bool *bypassed,
                        size_t channels, cascade_sink *sink, void *context);
void cascade_destroy(cascade *self);

void cascade_process(cascade *self, const float *samples, size_t frames);
/* Gives out what is held back. The next frame starts a new run. */
void cascade_end_run(cascade *self);

#endif
