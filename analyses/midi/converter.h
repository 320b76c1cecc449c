/* Voice to MIDI: a follower, a note finder and a performer in a row. What comes out does not depend
 * on how the input is cut into blocks. */
#ifndef ANALYSES_MIDI_CONVERTER_H
#define ANALYSES_MIDI_CONVERTER_H

#include "analyses/midi/performer.h"

typedef struct converter_settings {
    double rate_hz, lowest_hz, highest_hz, threshold_db;
    bool egg, glide;
    performer_settings performer; /* its `causal` holds for the whole */
    /* Whether the speech gate is open at a time, which never falls; NULL: always. It is given the
     * performer's context. */
    bool (*is_singing)(void *context, double time_s);
} converter_settings;

typedef struct converter converter;

/* Sends the opening messages. NULL when memory has run out. */
converter *converter_create(const converter_settings *settings);
void converter_destroy(converter *self);

void converter_feed(converter *self, const float *samples, size_t count);
/* At the end of the input: ends the last note. */
void converter_finish(converter *self);

/* Nothing still to come lies before these times. */
double converter_messages_settled_s(const converter *self);
double converter_notes_settled_s(const converter *self);
/* When a microphone first held a tone above the range; 0: never. */
double converter_too_high_s(const converter *self);

#endif
