#include "analyses/midi/hindsight_notes.h"

#include <math.h>

/* A shorter break is a rough patch in the voice, and a shorter sound is no note. */
static const double BRIDGE_S = 0.02;
static const double SHORTEST_S = 0.06;
static const double SAME_NOTE_SEMITONES = 0.5;
enum { ATTACK_FRAMES = 20 };

static void play_note(hindsight_notes *self, size_t first, size_t end, double known_s)
{
    voice_frame *frames = self->phrase.frames;
    voice_frame start = frames[first];
    size_t singing = 0;
    start.known_s = known_s;
    for (size_t i = first; i < end; i++) {
        singing += frames[i].singing;
        if (i < first + ATTACK_FRAMES)
            start.level_db = fmax(start.level_db, frames[i].level_db);
    }
    if (2 * singing <= end - first) {
        performer_end(self->player, start.time_s, &start);
        return;
    }
    double centre = interquartile_mean(self->phrase.contour + first, end - first);
    bool goes_on =
        first == 0 && self->player->sounding && fabs(centre - self->centre) < SAME_NOTE_SEMITONES;
    if (!goes_on)
        performer_begin(self->player, start.time_s, centre, &start);
    self->centre = centre;
    for (size_t i = first + !goes_on; i < end; i++)
        performer_follow(self->player, &frames[i]);
}

static void play_phrase(hindsight_notes *self, double known_s)
{
    phrase *sung = &self->phrase;
    if ((double)sung->count * VOICE_FRAME_S >= SHORTEST_S) {
        phrase_segment(sung);
        for (size_t first = 0, end = 1; end <= sung->count; end++)
            if (end == sung->count || sung->starts_note[end]) {
                play_note(self, first, end, known_s);
                first = end;
            }
    }
    sung->count = 0;
}

/* Adds the frames of an even grid that lie between the last voiced frame and this one. */
static void extend(hindsight_notes *self, const voice_frame *to)
{
    phrase *sung = &self->phrase;
    const voice_frame *from = &self->last_voiced;
    double span_s = fmax(to->time_s - from->time_s, 1e-9);
    while (self->next_s <= to->time_s + 1e-9) {
        double share = (self->next_s - from->time_s) / span_s;
        if (sung->count == PHRASE_FRAMES)
            play_phrase(self, to->known_s);
        sung->frames[sung->count++] =
            (voice_frame){.time_s = self->next_s,
                          .midi = from->midi + share * (to->midi - from->midi),
                          .level_db = from->level_db + share * (to->level_db - from->level_db),
                          .vowel_db = fmin(to->vowel_db, self->break_db),
                          .singing = to->singing};
        self->next_s += VOICE_FRAME_S;
    }
}

void hindsight_notes_finish(hindsight_notes *self, const voice_frame *end)
{
    voice_frame last = {.time_s = fmin(self->next_s, end->time_s), .known_s = end->known_s};
    play_phrase(self, end->known_s);
    performer_end(self->player, last.time_s, &last);
}

void hindsight_notes_take(hindsight_notes *self, const voice_frame *frame)
{
    if (self->broken && frame->time_s - self->last_voiced.time_s > BRIDGE_S)
        hindsight_notes_finish(self, frame);
    self->broken = frame->midi == 0;
    if (self->broken) {
        self->break_db = fmin(self->break_db, frame->vowel_db);
        return;
    }
    if (self->phrase.count == 0) {
        self->last_voiced = *frame;
        self->next_s = frame->time_s;
        self->break_db = INFINITY;
    }
    extend(self, frame);
    self->last_voiced = *frame;
    self->break_db = INFINITY;
}

double hindsight_notes_settled_s(const hindsight_notes *self, double time_s)
{
    return self->phrase.count > 0 ? self->phrase.frames[0].time_s : time_s;
}
