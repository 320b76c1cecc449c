#include "core/dsp/mcleod.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/fft.h"
#include "core/dsp/high_tone.h"
#include "core/dsp/vectorised.h"

/* The first peak that comes this near to the highest is the period; later ones are multiples. */
static const double PEAK_SHARE = 0.93;
static const double SILENT_ENERGY = 1e-20;
/* Keeps the transform's rounding from counting where the overlapping parts are nearly silent. */
static const double ENERGY_FLOOR_SHARE = 1e-4;

typedef struct peak {
    double lag, height;
} peak;

struct mcleod {
    size_t size, lags;
    double rate_hz, shortest_lag;
    real_fft *fft;
    float *difference; /* the normalised square difference at each lag */
    peak *peaks;
};

/* Powers of two, and three times such, are the sizes that transform fastest. */
static size_t transform_size(size_t least)
{
    size_t size = fft_size_for(least);
    return size / 4 * 3 >= least ? size / 4 * 3 : size;
}

mcleod *mcleod_create(size_t size, double rate_hz, double lowest_hz, double highest_hz)
{
    mcleod *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->size = size;
    self->lags = (size_t)fmin(rate_hz / lowest_hz + 3, (double)size * 2 / 3);
    self->rate_hz = rate_hz;
    self->shortest_lag = rate_hz / highest_hz;
    self->fft = real_fft_create(transform_size(size + self->lags));
    self->difference = calloc(self->lags + 1, sizeof *self->difference);
    self->peaks = calloc(self->lags / 2 + 1, sizeof *self->peaks);
    if (self->fft && self->difference && self->peaks)
        return self;
    mcleod_destroy(self);
    return NULL;
}

void mcleod_destroy(mcleod *self)
{
    if (!self)
        return;
    real_fft_destroy(self->fft);
    free(self->difference);
    free(self->peaks);
    free(self);
}

VECTORISED static void to_power(float *bins, size_t count, float scale)
{
    for (size_t k = 0; k < count; k++) {
        bins[2 * k] = (bins[2 * k] * bins[2 * k] + bins[2 * k + 1] * bins[2 * k + 1]) * scale;
        bins[2 * k + 1] = 0;
    }
}

VECTORISED static void normalise(float *restrict energy, const float *restrict products,
                                 size_t count)
{
    for (size_t lag = 0; lag < count; lag++)
        energy[lag] = 2 * products[lag] / energy[lag];
}

/* False for a silent frame. */
static bool compute_difference(mcleod *self, const float *frame)
{
    real_fft *fft = self->fft;
    memcpy(fft->samples, frame, self->size * sizeof *frame);
    memset(fft->samples + self->size, 0, (fft->size - self->size) * sizeof *frame);
    real_fft_forward(fft);
    to_power((float *)fft->bins, fft->size / 2 + 1, 1 / (float)fft->size);
    real_fft_inverse(fft);

    double energy = 2 * (double)fft->samples[0];
    if (!(energy > SILENT_ENERGY && isfinite(energy)))
        return false;
    double least = energy * ENERGY_FLOOR_SHARE;
    for (size_t lag = 0; lag < self->lags; lag++) {
        self->difference[lag] = (float)(energy > least ? energy : least);
        double first = frame[lag], last = frame[self->size - 1 - lag];
        energy -= first * first + last * last;
    }
    normalise(self->difference, fft->samples, self->lags);
    return true;
}

static peak interpolate(const float *values, size_t at)
{
    double before = values[at - 1], top = values[at], after = values[at + 1];
    double bend = before - 2 * top + after;
    double shift = bend < 0 ? 0.5 * (before - after) / bend : 0;
    return (peak){(double)at + shift, top - 0.25 * (before - after) * shift};
}

/* The highest point of each positive stretch but the one around lag 0. */
static size_t find_key_maxima(mcleod *self)
{
    const float *values = self->difference;
    size_t count = 0, lag = 1, end = self->lags;
    while (lag < end && values[lag] > 0)
        lag++;
    while (lag < end) {
        while (lag < end && values[lag] <= 0)
            lag++;
        size_t top = lag;
        for (float highest = 0; lag < end && values[lag] > 0; lag++)
            if (values[lag] > highest) {
                highest = values[lag];
                top = lag;
            }
        if (top + 1 < end)
            self->peaks[count++] = interpolate(values, top);
    }
    return count;
}

mcleod_pitch mcleod_estimate(mcleod *self, const float *frame)
{
    size_t count = compute_difference(self, frame) ? find_key_maxima(self) : 0;
    double highest = 0;
    for (size_t i = 0; i < count; i++)
        if (self->peaks[i].lag >= self->shortest_lag)
            highest = fmax(highest, self->peaks[i].height);
    bool too_high = false;
    for (size_t i = 0; i < count; i++) {
        peak found = self->peaks[i];
        if (found.lag < self->shortest_lag)
            too_high |= found.height > HIGH_TONE_PERIODICITY;
        else if (found.height >= PEAK_SHARE * highest)
            return (mcleod_pitch){self->rate_hz / found.lag, fmin(found.height, 1), too_high};
    }
    return (mcleod_pitch){0, 0, too_high};
}
