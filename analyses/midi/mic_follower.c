#include "analyses/midi/mic_follower.h"

#include <stdint.h>
#include <stdlib.h>

#include "analyses/midi/noise_gate.h"
#include "analyses/midi/vowel_level.h"
#include "core/dsp/period_peaks.h"
#include "core/dsp/units.h"

enum { HINDSIGHT_FRAMES = 40 };

/* The middle of a trailing window lies about this far back. */
static const double TRAILING_S = 0.01;

struct mic_follower {
    follower_settings settings;
    period_peaks *peaks;
    pitch_path *path;
    noise_gate gate;
    vowel_level vowels;          /* a slot holds the input that came just before a frame was read */
    uint64_t fed, next_frame_at; /* in samples */
    uint64_t frames, decided;
    double too_high_s;
};

/* Frames are read at fixed samples, so that no result depends on the blocks. */
static void schedule(mic_follower *self)
{
    double due_s = (double)self->frames * VOICE_FRAME_S + period_peaks_delay_s(self->peaks);
    self->next_frame_at = (uint64_t)ceil(due_s * self->settings.rate_hz);
}

mic_follower *mic_follower_create(const follower_settings *settings)
{
    mic_follower *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    double rate_hz = settings->rate_hz;
    self->settings = *settings;
    self->gate = noise_gate_start(settings->threshold_db);
    vowel_level_start(&self->vowels, rate_hz);
    self->peaks = period_peaks_create(&(period_settings){
        rate_hz, settings->lowest_hz, settings->highest_hz, settings->causal, VOICE_FRAME_S});
    self->path = pitch_path_create(settings->causal ? 0 : HINDSIGHT_FRAMES);
    if (!self->peaks || !self->path) {
        mic_follower_destroy(self);
        return NULL;
    }
    schedule(self);
    return self;
}

void mic_follower_destroy(mic_follower *self)
{
    if (!self)
        return;
    period_peaks_destroy(self->peaks);
    pitch_path_destroy(self->path);
    free(self);
}

static double vowel_db(const mic_follower *self)
{
    /* The input runs ahead of the frames by the delay. */
    int64_t ahead = llround(period_peaks_delay_s(self->peaks) / VOICE_FRAME_S);
    int64_t shift = self->settings.causal ? 0 : VOWEL_WINDOW_SLOTS / 2 - ahead;
    return vowel_level_db(&self->vowels, (int64_t)self->decided + shift);
}

static void emit(mic_follower *self, const pitch_point *point)
{
    bool open = noise_gate_step(&self->gate, point->time_s, point->level_db, point->fo_hz);
    voice_frame frame = {.time_s =
                             fmax(point->time_s - (self->settings.causal ? TRAILING_S : 0), 0),
                         .known_s = (double)self->fed / self->settings.rate_hz,
                         .midi = open ? hz_to_midi(point->fo_hz) : 0,
                         .level_db = point->level_db,
                         .vowel_db = vowel_db(self)};
    self->decided++;
    self->settings.emit(self->settings.context, &frame);
}

static void read_frame(mic_follower *self)
{
    pitch_frame frame;
    pitch_point point;
    period_peaks_read(self->peaks, (double)self->frames++ * VOICE_FRAME_S, &frame);
    if (frame.too_high && self->too_high_s == 0)
        self->too_high_s = frame.time_s;
    if (pitch_path_push(self->path, &frame, &point))
        emit(self, &point);
    vowel_level_next_slot(&self->vowels);
    schedule(self);
}

void mic_follower_feed(mic_follower *self, const float *samples, size_t count)
{
    while (count > 0) {
        size_t taken = count < PERIOD_PEAKS_BLOCK ? count : PERIOD_PEAKS_BLOCK;
        taken = self->next_frame_at - self->fed < taken ? self->next_frame_at - self->fed : taken;
        period_peaks_feed(self->peaks, samples, taken);
        vowel_level_feed(&self->vowels, samples, taken);
        samples += taken;
        count -= taken;
        self->fed += taken;
        if (self->fed == self->next_frame_at)
            read_frame(self);
    }
}

void mic_follower_finish(mic_follower *self)
{
    for (pitch_point point; pitch_path_drain(self->path, &point);)
        emit(self, &point);
}

double mic_follower_too_high_s(const mic_follower *self)
{
    return self->too_high_s;
}
