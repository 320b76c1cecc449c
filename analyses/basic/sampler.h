/* Reads a signal or records at chosen instants, which must never go back. */
#ifndef ANALYSES_BASIC_SAMPLER_H
#define ANALYSES_BASIC_SAMPLER_H

#include "entrain/stream.h"

typedef struct sampler sampler;

/* With `hold`, a value lasts until the next; otherwise numbers are interpolated, though never
 * across a gap, nor between rows more than `max_gap_s` apart. NULL when memory has run out. */
sampler *sampler_create(entrain_input *input, bool hold, double max_gap_s);
void sampler_destroy(sampler *self);

/* Uses up the input before `time_s`. `*ready` is true once the values there are settled. */
entrain_status sampler_move(sampler *self, double time_s, bool *ready, entrain_error *error);

/* A field's value at the instant last moved to; NAN, or "", where it has none. */
entrain_value sampler_value(const sampler *self, size_t field);

#endif
