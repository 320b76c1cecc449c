#include "analyses/classifier/windows.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "core/dsp/biquad.h"
#include "core/dsp/mcleod.h"
#include "core/dsp/resampler.h"
#include "core/dsp/units.h"

enum {
    HOP = MFCC_RATE_HZ / STABILITY_FRAMES_PER_S,
    PITCH_FRAME = 320, /* at half the rate */
    WINDOW_FRAMES = 20,
    FRAMES_PER_WINDOW = STABILITY_FRAMES_PER_S / WINDOWS_PER_S,
    TIMBRE_LAG = 4,
    TIMBRE_COEFFICIENTS = 6,
    HUM_FRAMES = 15
};
static const double lowest_voice_hz = 65, highest_voice_hz = 1400, least_clarity = 0.8;
/* A voice lies within so much of the recent peak, which sinks slowly, and above the floor. */
static const double voice_range_db = 30, peak_sinking_db_per_s = 1.5, floor_dbfs = -75;

struct windows {
    window_sink *sink;
    void *context;
    resampler *resampler;
    mfcc *mfcc;
    mcleod *mcleod;
    biquad high_pass, low_pass[2];
    float wide[MFCC_FRAME], low[PITCH_FRAME];
    size_t filled; /* of the hop */
    uint64_t frames;
    double peak_db;
    size_t hum_frames;
    float coefficients[WINDOW_FRAMES][MFCC_COUNT];
    bool voiced[WINDOW_FRAMES];
    stability stability;
};

windows *windows_create(double rate_hz, window_sink *sink, void *context)
{
    windows *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->sink = sink;
    self->context = context;
    self->peak_db = floor_dbfs;
    self->high_pass = biquad_high_pass(60, M_SQRT1_2, MFCC_RATE_HZ);
    for (int i = 0; i < 2; i++)
        self->low_pass[i] = biquad_low_pass(1200, butterworth_q(4, i), MFCC_RATE_HZ);
    self->resampler = resampler_create(rate_hz, MFCC_RATE_HZ, 1);
    self->mfcc = mfcc_create();
    /* The search reaches down to the mains, so that hum is known for what it is. */
    self->mcleod = mcleod_create(PITCH_FRAME, MFCC_RATE_HZ / 2.0, 45, highest_voice_hz);
    if (self->resampler && self->mfcc && self->mcleod)
        return self;
    windows_destroy(self);
    return NULL;
}

void windows_destroy(windows *self)
{
    if (!self)
        return;
    resampler_destroy(self->resampler);
    mfcc_destroy(self->mfcc);
    mcleod_destroy(self->mcleod);
    free(self);
}

/* No singer stays this exactly on twice the mains frequency. */
static bool is_hum(windows *self, double fo_hz)
{
    bool is_near = fabs(fo_hz / 100 - 1) < 0.004 || fabs(fo_hz / 120 - 1) < 0.004;
    self->hum_frames = is_near ? self->hum_frames + 1 : 0;
    return self->hum_frames > HUM_FRAMES;
}

static stability_frame hear_pitch(windows *self)
{
    double power = 0;
    for (size_t n = 0; n < PITCH_FRAME; n++)
        power += self->low[n] * self->low[n];
    stability_frame frame = {.level_db = power_to_db(power / PITCH_FRAME)};
    self->peak_db -= peak_sinking_db_per_s / STABILITY_FRAMES_PER_S;
    if (frame.level_db < fmax(floor_dbfs, self->peak_db - voice_range_db))
        return frame;
    mcleod_pitch pitch = mcleod_estimate(self->mcleod, self->low);
    frame.voiced = !is_hum(self, pitch.fo_hz) && pitch.fo_hz >= lowest_voice_hz &&
                   pitch.clarity >= least_clarity;
    if (frame.voiced) {
        frame.midi = hz_to_midi(pitch.fo_hz);
        self->peak_db = fmax(self->peak_db, frame.level_db);
    }
    return frame;
}

static void give_window(windows *self)
{
    voice_window window = {0};
    size_t count = self->frames < WINDOW_FRAMES ? (size_t)self->frames : WINDOW_FRAMES, voiced = 0;
    for (size_t n = 0; n < count; n++) {
        voiced += self->voiced[n];
        for (size_t i = 0; i < MFCC_COUNT; i++)
            window.features[i] += self->coefficients[n][i] / (float)count;
    }
    window.voiced = 2 * voiced >= WINDOW_FRAMES;
    stability_features(&self->stability, window.features + MFCC_COUNT);
    self->sink(self->context, &window);
}

static void take_frame(windows *self)
{
    size_t place = self->frames++ % WINDOW_FRAMES;
    float *now = self->coefficients[place];
    const float *before = self->coefficients[(place + WINDOW_FRAMES - TIMBRE_LAG) % WINDOW_FRAMES];
    mfcc_compute(self->mfcc, self->wide, now);
    stability_frame frame = hear_pitch(self);
    double change = 0;
    for (size_t i = 1; i <= TIMBRE_COEFFICIENTS; i++)
        change += (now[i] - before[i]) * (now[i] - before[i]);
    frame.timbre_change_db = sqrt(change);
    self->voiced[place] = frame.voiced;
    stability_add(&self->stability, &frame);
    if (self->frames % FRAMES_PER_WINDOW == 0)
        give_window(self);
    memmove(self->wide, self->wide + HOP, (MFCC_FRAME - HOP) * sizeof *self->wide);
    memmove(self->low, self->low + HOP / 2, (PITCH_FRAME - HOP / 2) * sizeof *self->low);
    self->filled = 0;
}

static void take_samples(void *context, const float *samples, size_t count)
{
    /* Keeps the filters clear of subnormal numbers in digital silence. */
    const double bias = 1e-15;
    windows *self = context;
    for (size_t n = 0; n < count; n++) {
        double wide = biquad_step(&self->high_pass, samples[n] + bias) + bias;
        double low = biquad_step(&self->low_pass[1], biquad_step(&self->low_pass[0], wide));
        self->wide[MFCC_FRAME - HOP + self->filled] = (float)wide;
        self->low[PITCH_FRAME - HOP / 2 + self->filled / 2] = (float)low;
        if (++self->filled == HOP)
            take_frame(self);
    }
}

void windows_process(windows *self, const float *samples, size_t count)
{
    resampler_process(self->resampler, samples, count, take_samples, self);
}

void windows_finish(windows *self)
{
    resampler_finish(self->resampler, take_samples, self);
}
