/* Reads a mono signal for an analysis that has no use for its bias. The first sample is taken from
 * all of them, so that a sensor's resting voltage does not ring through the filters at the start,
 * at the end and at every gap. Lost samples and those that are not finite read as zero. */
#ifndef CORE_CENTRED_INPUT_H
#define CORE_CENTRED_INPUT_H

#include <math.h>

#include "entrain/stream.h"

/* Set `input`, and zero the rest. */
typedef struct centred_input {
    entrain_input *input;
    bool started;
    float bias;
} centred_input;

/* As entrain_input_read. */
static inline size_t centred_read(centred_input *self, float *samples, size_t frames)
{
    const float largest = 1e7F; /* its fourth power, summed, still fits a float */
    bool gap = false;
    size_t count = entrain_input_read(self->input, samples, frames, &gap);
    for (size_t i = 0; i < count && !gap && !self->started; i++) {
        self->started = fabsf(samples[i]) < largest;
        self->bias = self->started ? samples[i] : 0;
    }
    for (size_t i = 0; i < count && !gap; i++)
        samples[i] = fabsf(samples[i]) < largest ? samples[i] - self->bias : 0;
    return count;
}

#endif
