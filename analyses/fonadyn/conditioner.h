/* Conditions the EGG with one linear-phase filter: a high-pass against the larynx's slow
 * movements, and optionally a low-pass. Kaiser's window design, applied by overlap and save. */
#ifndef ANALYSES_FONADYN_CONDITIONER_H
#define ANALYSES_FONADYN_CONDITIONER_H

#include <stddef.h>

typedef struct conditioner conditioner;

/* The high-pass is 3 dB down at `highpass_hz` and flat from 1.25 times that. A `lowpass_hz` of 0,
 * or one too near half the rate, means none. NULL when memory has run out. */
conditioner *conditioner_create(double rate_hz, double highpass_hz, double lowpass_hz);
void conditioner_destroy(conditioner *self);

/* The samples that each call takes and gives, and by how many the output lags. */
size_t conditioner_step(const conditioner *self);
size_t conditioner_delay(const conditioner *self);

void conditioner_process(conditioner *self, const float *in, float *out);

#endif
