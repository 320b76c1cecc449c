#include "analyses/fonadyn/denoiser.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/fft.h"
#include "core/dsp/units.h"

struct denoiser {
    size_t hop, filled;
    float threshold; /* a bin's power */
    real_fft *fft;
    float *window, *input, *output; /* a frame each */
};

denoiser *denoiser_create(size_t size, double threshold_dbfs)
{
    denoiser *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->hop = size / 2;
    self->fft = real_fft_create(size);
    self->window = calloc(3 * size, sizeof *self->window);
    if (!self->fft || !self->window) {
        denoiser_destroy(self);
        return NULL;
    }
    self->input = self->window + size;
    self->output = self->input + size;
    /* Applied going in and coming out, half-overlapping sine windows add up to one. */
    for (size_t n = 0; n < size; n++)
        self->window[n] = (float)sin(M_PI * ((double)n + 0.5) / (double)size);
    double magnitude = M_SQRT2 * db_to_amplitude(threshold_dbfs) * (double)size / M_PI;
    self->threshold = (float)(magnitude * magnitude);
    return self;
}

void denoiser_destroy(denoiser *self)
{
    if (!self)
        return;
    real_fft_destroy(self->fft);
    free(self->window);
    free(self);
}

static void process_frame(denoiser *self)
{
    real_fft *fft = self->fft;
    size_t hop = self->hop;
    for (size_t n = 0; n < fft->size; n++)
        fft->samples[n] = self->input[n] * self->window[n];
    real_fft_forward(fft);
    for (size_t k = 0; k <= hop; k++) {
        float real = crealf(fft->bins[k]), imaginary = cimagf(fft->bins[k]);
        float share = (real * real + imaginary * imaginary) / self->threshold;
        /* Each decibel under the threshold gains three more. */
        fft->bins[k] *= (share < 1 ? share * sqrtf(share) : 1) / (float)fft->size;
    }
    real_fft_inverse(fft);
    for (size_t n = 0; n < hop; n++) {
        self->output[n] = self->output[hop + n] + fft->samples[n] * self->window[n];
        self->output[hop + n] = fft->samples[hop + n] * self->window[hop + n];
    }
    memcpy(self->input, self->input + hop, hop * sizeof *self->input);
}

void denoiser_process(denoiser *self, float *samples, size_t count)
{
    for (size_t n = 0; n < count; n++) {
        self->input[self->hop + self->filled] = samples[n];
        samples[n] = self->output[self->filled];
        if (++self->filled == self->hop) {
            process_frame(self);
            self->filled = 0;
        }
    }
}
