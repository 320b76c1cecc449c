#include "analyses/midi/converter.h"

#include <stdlib.h>

#include "analyses/midi/causal_notes.h"
#include "analyses/midi/egg_follower.h"
#include "analyses/midi/hindsight_notes.h"
#include "analyses/midi/mic_follower.h"

struct converter {
    converter_settings settings;
    egg_follower egg;
    mic_follower *mic; /* NULL for an EGG */
    causal_notes causal;
    hindsight_notes *hindsight; /* NULL when causal or gliding */
    performer player;
    uint64_t fed;
    double frame_s; /* the time of the latest frame */
};

static void take_frame(void *context, const voice_frame *heard)
{
    converter *self = context;
    const converter_settings *settings = &self->settings;
    voice_frame frame = *heard;
    frame.singing = !settings->is_singing ||
                    settings->is_singing(settings->performer.context,
                                         settings->performer.causal ? frame.known_s : frame.time_s);
    self->frame_s = frame.time_s;
    if (self->hindsight)
        hindsight_notes_take(self->hindsight, &frame);
    else
        causal_notes_take(&self->causal, &frame);
}

converter *converter_create(const converter_settings *settings)
{
    converter *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    bool causal = settings->performer.causal, by_phrase = !causal && !settings->glide;
    follower_settings follower = {settings->rate_hz,
                                  settings->lowest_hz,
                                  settings->highest_hz,
                                  settings->threshold_db,
                                  causal,
                                  take_frame,
                                  self};
    self->settings = *settings;
    self->causal.player = &self->player;
    self->causal.glide = settings->glide;
    self->causal.sure = settings->egg || !causal;
    if (settings->egg)
        egg_follower_start(&self->egg, &follower);
    else
        self->mic = mic_follower_create(&follower);
    if (by_phrase)
        self->hindsight = calloc(1, sizeof *self->hindsight);
    if ((!settings->egg && !self->mic) || (by_phrase && !self->hindsight)) {
        converter_destroy(self);
        return NULL;
    }
    if (by_phrase)
        self->hindsight->player = &self->player;
    performer_start(&self->player, &settings->performer);
    return self;
}

void converter_destroy(converter *self)
{
    if (!self)
        return;
    mic_follower_destroy(self->mic);
    free(self->hindsight);
    free(self);
}

void converter_feed(converter *self, const float *samples, size_t count)
{
    if (self->mic)
        mic_follower_feed(self->mic, samples, count);
    else
        egg_follower_feed(&self->egg, samples, count);
    self->fed += count;
}

static double fed_s(const converter *self)
{
    return (double)self->fed / self->settings.rate_hz;
}

void converter_finish(converter *self)
{
    if (self->mic)
        mic_follower_finish(self->mic);
    voice_frame end = {.time_s = fed_s(self), .known_s = fed_s(self)};
    if (self->hindsight)
        hindsight_notes_finish(self->hindsight, &end);
    performer_end(&self->player, end.time_s, &end);
}

double converter_messages_settled_s(const converter *self)
{
    if (self->settings.performer.causal)
        return fed_s(self);
    return self->hindsight ? hindsight_notes_settled_s(self->hindsight, self->frame_s)
                           : self->frame_s;
}

double converter_notes_settled_s(const converter *self)
{
    if (self->player.sounding)
        return self->player.note.onset_s;
    return self->hindsight ? hindsight_notes_settled_s(self->hindsight, self->frame_s)
                           : causal_notes_settled_s(&self->causal, self->frame_s);
}

double converter_too_high_s(const converter *self)
{
    return self->mic ? mic_follower_too_high_s(self->mic) : self->egg.too_high_s;
}
