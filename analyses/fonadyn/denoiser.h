/* Takes steady noise out of the EGG: in a short-time spectrum, whatever lies under a threshold is
 * expanded downwards, 1:4 in decibels. The rest passes unchanged. */
#ifndef ANALYSES_FONADYN_DENOISER_H
#define ANALYSES_FONADYN_DENOISER_H

#include <stddef.h>

typedef struct denoiser denoiser;

/* `size` is even. The threshold is the RMS level of a sine that just passes. NULL when memory has
 * run out. */
denoiser *denoiser_create(size_t size, double threshold_dbfs);
void denoiser_destroy(denoiser *self);

/* In place; the output lags by `size` samples. */
void denoiser_process(denoiser *self, float *samples, size_t count);

#endif
