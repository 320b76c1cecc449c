#include "analyses/fonadyn/voice_frames.h"

#include <stdlib.h>

#include "analyses/fonadyn/cepstral_peak.h"
#include "analyses/fonadyn/cycle.h"
#include "core/dsp/mcleod.h"
#include "core/dsp/quick_fft_size.h"
#include "core/dsp/units.h"

enum { FONADYN_FRAME = 2048 };
/* Pitch is interpolated between two frames that are this clear and this near to each other. */
static const double GLIDE_CLARITY = 0.9, GLIDE_SEMITONES = 1.5;

typedef struct frame {
    int64_t number;
    frame_metrics metrics;
} frame;

struct voice_frames {
    int64_t hop;
    mcleod *pitch;
    cepstral_peak *cepstrum;
    frame recent[2]; /* the last even one and the last odd one */
};

size_t voice_frame_size(double rate_hz)
{
    return quick_fft_size(FONADYN_FRAME * rate_hz / FONADYN_RATE_HZ);
}

voice_frames *voice_frames_create(double rate_hz, double lowest_hz, double highest_hz)
{
    voice_frames *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    size_t size = voice_frame_size(rate_hz);
    self->hop = (int64_t)size / 2;
    self->recent[0].number = self->recent[1].number = -1;
    self->pitch = mcleod_create(size, rate_hz, lowest_hz, highest_hz);
    self->cepstrum = cepstral_peak_create(size, rate_hz);
    if (self->pitch && self->cepstrum)
        return self;
    voice_frames_destroy(self);
    return NULL;
}

void voice_frames_destroy(voice_frames *self)
{
    if (!self)
        return;
    mcleod_destroy(self->pitch);
    cepstral_peak_destroy(self->cepstrum);
    free(self);
}

/* Frame n starts at n hops. One that would hang over an end of the input gives way to the nearest
 * that does not. */
static frame_metrics analyse(voice_frames *self, const frame_source *source, int64_t number)
{
    int64_t last = source->end / self->hop - 2;
    number = number > last ? last : number;
    number = number < 0 ? 0 : number;
    frame *slot = &self->recent[number % 2];
    if (slot->number == number)
        return slot->metrics;

    int64_t offset = number * self->hop - source->first;
    mcleod_pitch pitch = mcleod_estimate(self->pitch, source->for_pitch + offset);
    *slot = (frame){number, {NAN, pitch.clarity, NAN}};
    if (pitch.fo_hz > 0 && !pitch.too_high)
        slot->metrics.midi = hz_to_midi(pitch.fo_hz);
    if (source->for_cepstrum)
        slot->metrics.cpp_db =
            cepstral_peak_prominence_db(self->cepstrum, source->for_cepstrum + offset);
    return slot->metrics;
}

frame_metrics voice_frames_at(voice_frames *self, const frame_source *source, double at)
{
    double place = at / (double)self->hop - 1, share = place - floor(place);
    frame_metrics before = analyse(self, source, (int64_t)floor(place));
    frame_metrics after = analyse(self, source, (int64_t)floor(place) + 1);
    frame_metrics nearest = share < 0.5 ? before : after;
    if (fmin(before.clarity, after.clarity) >= GLIDE_CLARITY &&
        fabs(after.midi - before.midi) < GLIDE_SEMITONES)
        nearest.midi = before.midi + share * (after.midi - before.midi);
    return nearest;
}
