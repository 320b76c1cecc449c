#include "core/dsp/fft.h"

#include <fftw3.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/vectorised.h"

/* FFTW's planner is not thread-safe. Plans are estimated, never timed: timing picks different
 * plans from run to run, and the last bits of the results with them. */
static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

static void *zeros(size_t bytes)
{
    void *memory = fftwf_malloc(bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

static void release(void *forward, void *inverse, void *samples, void *bins)
{
    pthread_mutex_lock(&planner);
    if (forward)
        fftwf_destroy_plan(forward);
    if (inverse)
        fftwf_destroy_plan(inverse);
    pthread_mutex_unlock(&planner);
    fftwf_free(samples);
    fftwf_free(bins);
}

/* A real transform is done as a complex one of half the size, with pairs of samples as its input.
 * FFTW's own estimated real plans run slower, and take milliseconds each to make. */
real_fft *real_fft_create(size_t size)
{
    real_fft *self = size && size % 2 == 0 ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    size_t half = size / 2;
    self->size = size;
    self->samples = zeros(size * sizeof *self->samples);
    self->bins = zeros((half + 1) * sizeof *self->bins);
    self->weights = calloc(2 * (half + 2), sizeof *self->weights);
    if (self->samples && self->bins && self->weights) {
        fftwf_complex *pairs = (fftwf_complex *)self->samples;
        pthread_mutex_lock(&planner);
        self->forward =
            fftwf_plan_dft_1d((int)half, pairs, self->bins, FFTW_FORWARD, FFTW_ESTIMATE);
        self->inverse =
            fftwf_plan_dft_1d((int)half, self->bins, pairs, FFTW_BACKWARD, FFTW_ESTIMATE);
        pthread_mutex_unlock(&planner);
    }
    if (!self->forward || !self->inverse) {
        real_fft_destroy(self);
        return NULL;
    }
    float *real = self->weights, *imaginary = real + half + 2;
    for (size_t k = 0; k <= half / 2; k++) {
        double angle = M_PI * (double)k / (double)half;
        real[2 * k] = real[2 * k + 1] = (float)((1 - sin(angle)) / 2);
        imaginary[2 * k] = (float)(cos(angle) / 2);
        imaginary[2 * k + 1] = -imaginary[2 * k];
    }
    return self;
}

void real_fft_destroy(real_fft *self)
{
    if (!self)
        return;
    release(self->forward, self->inverse, self->samples, self->bins);
    free(self->weights);
    free(self);
}

#define MIRRORED(v) ((octet){(v)[6], (v)[7], (v)[4], (v)[5], (v)[2], (v)[3], (v)[0], (v)[1]})
#define SWAPPED(v) ((octet){(v)[1], (v)[0], (v)[3], (v)[2], (v)[5], (v)[4], (v)[7], (v)[6]})

/* Turns the spectrum of the pairs into that of the samples, or with a `turn` of -1 back again.
 * With a at bin k, b the conjugate of its mirror bin, and t = (a - b) (1 - i e^(-i pi k / half)) /
 * 2, bin k becomes b + t, and its mirror the conjugate of a - t. */
VECTORISED static void untangle(real_fft *self, float turn, float gain)
{
    const octet conjugate = {1, -1, 1, -1, 1, -1, 1, -1};
    size_t end = self->size, at = 2; /* in floats */
    float *parts = (float *)self->bins;
    const float *real = self->weights, *imaginary = real + end / 2 + 2;
    for (; 2 * (at + VECTOR_LANES) <= end + 2; at += VECTOR_LANES) {
        octet *low = (octet *)(parts + at), *high = (octet *)(parts + end + 2 - VECTOR_LANES - at);
        octet a = *low, mirror = *high, b = MIRRORED(mirror) * conjugate, d = a - b;
        octet t = d * *(const octet *)(real + at) +
                  SWAPPED(d) * (turn * *(const octet *)(imaginary + at));
        mirror = (a - t) * (gain * conjugate);
        *low = (b + t) * gain;
        *high = MIRRORED(mirror);
    }
    for (; 2 * at <= end; at += 2) {
        float *low = parts + at, *high = parts + end - at;
        float a[2] = {low[0], low[1]}, b[2] = {high[0], -high[1]};
        for (size_t i = 0; i < 2; i++) {
            float t = (a[i] - b[i]) * real[at] + (a[!i] - b[!i]) * turn * imaginary[at + i];
            low[i] = (b[i] + t) * gain;
            high[i] = (a[i] - t) * gain * conjugate[i];
        }
    }
}

void real_fft_forward(real_fft *self)
{
    fftwf_execute(self->forward);
    float even = crealf(self->bins[0]), odd = cimagf(self->bins[0]);
    self->bins[0] = even + odd;
    self->bins[self->size / 2] = even - odd;
    untangle(self, 1, 1);
}

void real_fft_inverse(real_fft *self)
{
    float lowest = crealf(self->bins[0]), highest = crealf(self->bins[self->size / 2]);
    self->bins[0] = (lowest + highest) + (lowest - highest) * I;
    untangle(self, -1, 2);
    fftwf_execute(self->inverse);
}

complex_fft *complex_fft_create(size_t size)
{
    complex_fft *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->size = size;
    self->samples = zeros(size * sizeof *self->samples);
    self->bins = zeros(size * sizeof *self->bins);
    if (self->samples && self->bins) {
        int n = (int)size;
        pthread_mutex_lock(&planner);
        self->forward =
            fftwf_plan_dft_1d(n, self->samples, self->bins, FFTW_FORWARD, FFTW_ESTIMATE);
        self->inverse =
            fftwf_plan_dft_1d(n, self->bins, self->samples, FFTW_BACKWARD, FFTW_ESTIMATE);
        pthread_mutex_unlock(&planner);
    }
    if (self->forward && self->inverse)
        return self;
    complex_fft_destroy(self);
    return NULL;
}

void complex_fft_destroy(complex_fft *self)
{
    if (self)
        release(self->forward, self->inverse, self->samples, self->bins);
    free(self);
}

void complex_fft_forward(complex_fft *self)
{
    fftwf_execute(self->forward);
}

void complex_fft_inverse(complex_fft *self)
{
    fftwf_execute(self->inverse);
}

size_t fft_size_for(size_t size)
{
    size_t power = 1;
    while (power < size)
        power *= 2;
    return power;
}
