#include <stdint.h>
#include <stdlib.h>

#include "analyses/pitch/method.h"
#include "core/dsp/biquad.h"
#include "core/dsp/denormal.h"
#include "core/dsp/fft.h"
#include "core/dsp/high_tone.h"
#include "core/dsp/mcleod.h"
#include "core/dsp/units.h"

static const double HIGH_PASS_SHARE = 0.6;
static const double FRAME_PERIODS = 2, SHORTEST_FRAME_S = 0.02;

typedef struct mpm {
    mcleod *estimator;
    biquad high_pass;
    double rate_hz;
    double in_range_s;
    size_t half, size; /* of a frame; of the ring, a power of two */
    uint64_t count;
    float recent[]; /* the last `size` samples twice over, so that a frame never wraps */
} mpm;

static void *create(const wavelet_settings *settings)
{
    double rate_hz = settings->rate_hz;
    size_t half =
        (size_t)ceil(fmax(FRAME_PERIODS / settings->lowest_hz, SHORTEST_FRAME_S) * rate_hz / 2);
    size_t size = fft_size_for(2 * half + WAVELET_BLOCK + 1);
    mpm *self = calloc(1, sizeof *self + 2 * size * sizeof(float));
    if (!self)
        return NULL;
    self->estimator = mcleod_create(2 * half, rate_hz, settings->lowest_hz, settings->highest_hz);
    self->high_pass = biquad_high_pass(HIGH_PASS_SHARE * settings->lowest_hz, M_SQRT1_2, rate_hz);
    self->rate_hz = rate_hz;
    self->half = half;
    self->size = size;
    if (self->estimator)
        return self;
    free(self);
    return NULL;
}

static double feed(void *state, const float *samples, size_t count)
{
    mpm *self = state;
    for (size_t i = 0; i < count; i++) {
        double y = biquad_step(&self->high_pass, samples[i] + DENORMAL_GUARD);
        size_t at = self->count++ & (self->size - 1);
        self->recent[at] = self->recent[at + self->size] = denormal_free(y);
    }
    return ((double)self->count - (double)self->half) / self->rate_hz;
}

static void read_frame(void *state, double time_s, pitch_frame *frame)
{
    mpm *self = state;
    uint64_t first = (uint64_t)llround(time_s * self->rate_hz) - self->half;
    const float *samples = self->recent + (first & (self->size - 1));
    double energy = 0;
    for (size_t i = 0; i < 2 * self->half; i++)
        energy += (double)samples[i] * samples[i];
    mcleod_pitch found = mcleod_estimate(self->estimator, samples);
    *frame = (pitch_frame){.time_s = time_s,
                           .level_db = power_to_db(energy / (double)(2 * self->half)),
                           .count = found.fo_hz > 0 && !found.too_high,
                           .choices = {{found.fo_hz, found.clarity, 1 - found.clarity}}};
    if (!found.too_high)
        self->in_range_s = time_s;
    frame->too_high = high_tone_is_sung(self->in_range_s, time_s, frame->level_db);
}

static void destroy(void *state)
{
    mpm *self = state;
    if (self)
        mcleod_destroy(self->estimator);
    free(self);
}

const pitch_method mpm_method = {create, feed, read_frame, destroy};
