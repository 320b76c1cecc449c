#include "analyses/pitch/method.h"

#include <math.h>
#include <stdlib.h>

#include "core/dsp/period_peaks.h"

_Static_assert(PERIOD_PEAKS_MOST + WAVELET_CANDIDATES <= PITCH_CHOICES, "a frame holds both");
_Static_assert((int)WAVELET_BLOCK <= (int)PERIOD_PEAKS_BLOCK, "both take a block");

static const double SAME_PITCH_OCTAVES = 1.0 / 12;
/* A component this far below the whole is more likely hum or a subharmonic than the voice. */
static const double FAINT_DB = 20;
/* At this SNR the two estimates of the frequency are about equally good. */
static const double TRUST_DB = 15;
/* What a candidate counts for when the waveform as a whole does not repeat with it. */
static const double LONE_WEIGHT = 0.7;

typedef struct evidence {
    wavelet *bank;
    period_peaks *peaks;
} evidence;

static void destroy(void *state)
{
    evidence *self = state;
    if (!self)
        return;
    wavelet_destroy(self->bank);
    period_peaks_destroy(self->peaks);
    free(self);
}

static void *create(const wavelet_settings *settings)
{
    evidence *self = calloc(1, sizeof *self);
    if (self)
        self->bank = wavelet_create(settings);
    if (self && self->bank)
        self->peaks = period_peaks_create(&(period_settings){settings->rate_hz, settings->lowest_hz,
                                                             settings->highest_hz, false,
                                                             wavelet_delay_s(self->bank)});
    if (self && self->peaks)
        return self;
    destroy(self);
    return NULL;
}

static double feed(void *state, const float *samples, size_t count)
{
    evidence *self = state;
    wavelet_feed(self->bank, samples, count);
    period_peaks_feed(self->peaks, samples, count);
    return fmin(wavelet_ready_s(self->bank), period_peaks_ready_s(self->peaks));
}

static void add_candidates(pitch_frame *frame, const wavelet_candidate *candidates, size_t count)
{
    size_t peak_count = frame->count;
    for (size_t i = 0; i < count; i++) {
        const wavelet_candidate *candidate = &candidates[i];
        if (candidate->level_db < frame->level_db - FAINT_DB)
            continue;
        pitch_choice *same = NULL;
        for (size_t k = 0; k < peak_count; k++)
            if (fabs(log2(frame->choices[k].fo_hz / candidate->fo_hz)) < SAME_PITCH_OCTAVES)
                same = &frame->choices[k];
        if (!same) {
            frame->choices[frame->count++] = (pitch_choice){
                candidate->fo_hz, candidate->periodicity, 1 - LONE_WEIGHT * candidate->periodicity};
            continue;
        }
        double trust = 1 / (1 + pow(10, (TRUST_DB - candidate->snr_db) / 10));
        same->fo_hz += trust * (candidate->fo_hz - same->fo_hz);
        same->cost = same->cost * (1 - candidate->periodicity);
    }
}

static void read_frame(void *state, double time_s, pitch_frame *frame)
{
    evidence *self = state;
    wavelet_candidate candidates[WAVELET_CANDIDATES];
    period_peaks_read(self->peaks, time_s, frame);
    add_candidates(frame, candidates, wavelet_candidates(self->bank, time_s, candidates));
}

wavelet *wavelet_method_bank(void *self)
{
    return ((evidence *)self)->bank;
}

const pitch_method wavelet_method = {create, feed, read_frame, destroy};
