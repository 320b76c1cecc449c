/* Cepstral peak prominence, after Hillenbrand, Cleveland and Erickson, "Acoustic correlates of
 * breathy vocal quality" (1994): how far the power cepstrum's peak between 60 and 880 Hz stands
 * above the regression line through that span. */
#ifndef ANALYSES_FONADYN_CEPSTRAL_PEAK_H
#define ANALYSES_FONADYN_CEPSTRAL_PEAK_H

#include <stddef.h>

typedef struct cepstral_peak cepstral_peak;

/* For frames of `size` samples, a multiple of 4, about 46 ms. NULL when memory has run out. */
cepstral_peak *cepstral_peak_create(size_t size, double rate_hz);
void cepstral_peak_destroy(cepstral_peak *self);

double cepstral_peak_prominence_db(cepstral_peak *self, const float *frame);

#endif
