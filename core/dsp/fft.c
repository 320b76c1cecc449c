#include "core/dsp/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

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

real_fft *real_fft_create(size_t size)
{
    real_fft *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->size = size;
    self->samples = zeros(size * sizeof *self->samples);
    self->bins = zeros((size / 2 + 1) * sizeof *self->bins);
    if (self->samples && self->bins) {
        pthread_mutex_lock(&planner);
        self->forward = fftwf_plan_dft_r2c_1d((int)size, self->samples, self->bins, FFTW_ESTIMATE);
        self->inverse = fftwf_plan_dft_c2r_1d((int)size, self->bins, self->samples, FFTW_ESTIMATE);
        pthread_mutex_unlock(&planner);
    }
    if (self->forward && self->inverse)
        return self;
    real_fft_destroy(self);
    return NULL;
}

void real_fft_destroy(real_fft *self)
{
    if (self)
        release(self->forward, self->inverse, self->samples, self->bins);
    free(self);
}

void real_fft_forward(real_fft *self)
{
    fftwf_execute(self->forward);
}

void real_fft_inverse(real_fft *self)
{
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
