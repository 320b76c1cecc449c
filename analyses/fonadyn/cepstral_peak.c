#include "analyses/fonadyn/cepstral_peak.h"

#include <math.h>
#include <stdlib.h>

#include "core/dsp/fast_math.h"
#include "core/dsp/fft.h"
#include "core/dsp/vectorised.h"

static const double LOWEST_HZ = 60, HIGHEST_HZ = 880;
/* These reach 22 kHz. What a higher rate adds is noise, which would lower the prominence. */
enum { MOST_BINS = 1024 };

/* The second transform takes one side of the spectrum only. Its magnitude is the envelope of the
 * real cepstrum, which has no chance zeros to pull the line down: noise reads about 10 dB, as it
 * does in FonaDyn's logs, where the real cepstrum would give 16. */
struct cepstral_peak {
    real_fft *spectrum, *cepstrum;
    float *window, *levels_db;
    size_t first, count; /* the quefrencies searched */
};

cepstral_peak *cepstral_peak_create(size_t size, double rate_hz)
{
    cepstral_peak *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    size_t bins = size / 2 < MOST_BINS ? size / 2 : MOST_BINS;
    double span_hz = (double)bins * rate_hz / (double)size;
    self->first = (size_t)lround(span_hz / HIGHEST_HZ);
    self->count = (size_t)lround(span_hz / LOWEST_HZ) - self->first + 1;
    self->spectrum = real_fft_create(size);
    self->cepstrum = real_fft_create(bins);
    self->window = calloc(size, sizeof *self->window);
    self->levels_db = calloc(self->count, sizeof *self->levels_db);
    if (!self->spectrum || !self->cepstrum || !self->window || !self->levels_db) {
        cepstral_peak_destroy(self);
        return NULL;
    }
    for (size_t n = 0; n < size; n++)
        self->window[n] = (float)(0.5 - 0.5 * cos(2 * M_PI * (double)n / (double)size));
    return self;
}

void cepstral_peak_destroy(cepstral_peak *self)
{
    if (!self)
        return;
    real_fft_destroy(self->spectrum);
    real_fft_destroy(self->cepstrum);
    free(self->window);
    free(self->levels_db);
    free(self);
}

VECTORISED static void apply_window(float *restrict out, const float *restrict frame,
                                    const float *restrict window, size_t count)
{
    for (size_t n = 0; n < count; n++)
        out[n] = frame[n] * window[n];
}

VECTORISED static void to_levels(float *restrict levels_db, const float *restrict bins,
                                 size_t count)
{
    for (size_t k = 0; k < count; k++)
        levels_db[k] =
            fast_power_to_db(bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1]);
}

static double peak_above_line(const float *levels_db, size_t count)
{
    double n = (double)count, middle = (n - 1) / 2, sum = 0, moment = 0;
    size_t top = 0;
    float highest = levels_db[0];
    for (size_t i = 0; i < count; i++) {
        sum += levels_db[i];
        moment += ((double)i - middle) * levels_db[i];
        if (levels_db[i] > highest) {
            highest = levels_db[i];
            top = i;
        }
    }
    double slope = moment / (n * (n * n - 1) / 12);
    return highest - (sum / n + slope * ((double)top - middle));
}

double cepstral_peak_prominence_db(cepstral_peak *self, const float *frame)
{
    apply_window(self->spectrum->samples, frame, self->window, self->spectrum->size);
    real_fft_forward(self->spectrum);
    to_levels(self->cepstrum->samples, (const float *)self->spectrum->bins, self->cepstrum->size);
    real_fft_forward(self->cepstrum);
    to_levels(self->levels_db, (const float *)(self->cepstrum->bins + self->first), self->count);
    return peak_above_line(self->levels_db, self->count);
}
