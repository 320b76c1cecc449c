/* Fourier transforms in single precision. The only place that knows of FFTW.
 * An object owns its buffers and serves one thread at a time; any thread may create one.
 * Neither direction is scaled: forward and then inverse multiplies by the size. */
#ifndef CORE_DSP_FFT_H
#define CORE_DSP_FFT_H

#include <complex.h>
#include <stddef.h>

typedef struct real_fft {
    size_t size;
    float *samples;      /* size */
    float complex *bins; /* size / 2 + 1 */
    float *weights;
    void *forward, *inverse;
} real_fft;

/* The size must be even. The buffers start as zeros. NULL when memory has run out. */
real_fft *real_fft_create(size_t size);
void real_fft_destroy(real_fft *self);
void real_fft_forward(real_fft *self); /* samples to bins; the samples are kept */
void real_fft_inverse(real_fft *self); /* bins to samples; the bins are spoilt */

typedef struct complex_fft {
    size_t size;
    float complex *samples, *bins; /* size each; the one that is read is kept */
    void *forward, *inverse;
} complex_fft;

complex_fft *complex_fft_create(size_t size);
void complex_fft_destroy(complex_fft *self);
void complex_fft_forward(complex_fft *self);
void complex_fft_inverse(complex_fft *self);

/* The smallest power of two that is at least `size`. */
size_t fft_size_for(size_t size);

#endif
