#include "analyses/midi/performer.h"

#include <math.h>
#include <stdlib.h>

enum { PARAMETER_HIGH = 101, PARAMETER_LOW = 100, DATA_HIGH = 6, DATA_LOW = 38 };
enum { NO_PARAMETER = 127, NOT_SENT = -1000 };

/* Smaller changes cannot be heard, and would only fill a slow MIDI cable. */
static const double LEAST_BEND_SEMITONES = 0.005;
static const int LEAST_EXPRESSION_STEP = 2;
/* A pitch between two keys must not make them alternate. */
static const double KEY_HYSTERESIS = 0.4;
static const double SHORTEST_NOTE_S = 0.001;

static void send(performer *self, int kind, int first, int second)
{
    midi_message message = {
        self->time_s, {(uint8_t)(kind | self->settings.channel), (uint8_t)first, (uint8_t)second}};
    self->settings.send(self->settings.context, &message);
}

void performer_start(performer *self, const performer_settings *settings)
{
    *self = (performer){.settings = *settings, .bend = NOT_SENT, .expression = NOT_SENT};
    if (settings->program >= 0)
        send(self, MIDI_PROGRAM, settings->program, 0);
    if (!settings->bend)
        return;
    const int registered_parameter_0[][2] = {{PARAMETER_HIGH, 0},
                                             {PARAMETER_LOW, 0},
                                             {DATA_HIGH, settings->bend_range},
                                             {DATA_LOW, 0},
                                             {PARAMETER_HIGH, NO_PARAMETER},
                                             {PARAMETER_LOW, NO_PARAMETER}};
    for (size_t i = 0; i < sizeof registered_parameter_0 / sizeof(int[2]); i++)
        send(self, MIDI_CONTROL, registered_parameter_0[i][0], registered_parameter_0[i][1]);
}

int performer_key(const performer *self, double midi)
{
    double played = midi + self->settings.shift;
    int best = -1;
    for (int key = 0; key <= MIDI_DATA_MAX; key++)
        if (self->settings.scale >> key % 12 & 1U &&
            (best < 0 || fabs(key - played) < fabs(best - played)))
            best = key;
    return best;
}

bool performer_is_off_key(const performer *self, double midi)
{
    double played = midi + self->settings.shift;
    return fabs(self->note.key - played) >
           fabs(performer_key(self, midi) - played) + KEY_HYSTERESIS;
}

bool performer_reaches(const performer *self, double midi)
{
    if (!self->settings.bend)
        return !performer_is_off_key(self, midi);
    return fabs(midi + self->settings.shift - self->note.key) <= self->settings.bend_range ||
           performer_key(self, midi) == self->note.key;
}

static void move_to(performer *self, const voice_frame *now)
{
    self->time_s = fmax(self->time_s, self->settings.causal ? now->known_s : now->time_s);
}

static int loudness(const performer *self, double level_db)
{
    double share =
        (level_db - self->settings.soft_db) / (self->settings.loud_db - self->settings.soft_db);
    return (int)lround(1 + (MIDI_DATA_MAX - 1) * fmin(fmax(share, 0), 1));
}

static void shape(performer *self, const voice_frame *now)
{
    if (self->settings.bend) {
        double steps = (double)MIDI_BEND_CENTRE / self->settings.bend_range;
        double semitones = now->midi + self->settings.shift - self->note.key;
        int bend = (int)lround(
            fmin(fmax(MIDI_BEND_CENTRE + semitones * steps, 0), 2 * MIDI_BEND_CENTRE - 1));
        if (self->bend == NOT_SENT || abs(bend - self->bend) > LEAST_BEND_SEMITONES * steps) {
            self->bend = bend;
            send(self, MIDI_BEND, bend & MIDI_DATA_MAX, bend >> 7);
        }
    }
    int expression = loudness(self, now->level_db);
    if (self->settings.expression && abs(expression - self->expression) >= LEAST_EXPRESSION_STEP) {
        self->expression = expression;
        send(self, MIDI_CONTROL, MIDI_EXPRESSION, expression);
    }
}

void performer_begin(performer *self, double onset_s, double centre, const voice_frame *now)
{
    performer_end(self, onset_s, now);
    move_to(self, now);
    self->note = (sung_note){.onset_s = fmax(onset_s, self->note.offset_s),
                             .midi = centre,
                             .decided_s = now->known_s,
                             .key = performer_key(self, centre),
                             .velocity = self->settings.velocity ? self->settings.velocity
                                                                 : loudness(self, now->level_db)};
    self->sounding = true;
    sung_pitch_clear(&self->pitch);
    /* The bend goes first, or the note would start where the last one ended. */
    self->bend = NOT_SENT;
    shape(self, now);
    send(self, MIDI_NOTE_ON, self->note.key, self->note.velocity);
}

void performer_hear(performer *self, const voice_frame *frame)
{
    sung_pitch_add(&self->pitch, frame->time_s, frame->midi);
}

void performer_follow(performer *self, const voice_frame *now)
{
    performer_hear(self, now);
    move_to(self, now);
    shape(self, now);
}

void performer_end(performer *self, double offset_s, const voice_frame *now)
{
    if (!self->sounding)
        return;
    self->sounding = false;
    move_to(self, now);
    send(self, MIDI_NOTE_OFF, self->note.key, 0);
    self->note.offset_s = fmax(offset_s, self->note.onset_s + SHORTEST_NOTE_S);
    self->note.midi = sung_pitch_until(&self->pitch, offset_s, self->note.midi);
    self->settings.note(self->settings.context, &self->note);
}
