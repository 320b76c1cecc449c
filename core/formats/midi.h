/* MIDI 1.0 channel messages, and the stream of role "midi" that carries them. */
#ifndef CORE_FORMATS_MIDI_H
#define CORE_FORMATS_MIDI_H

#include "entrain/node.h"

enum {
    MIDI_NOTE_OFF = 0x80,
    MIDI_NOTE_ON = 0x90,
    MIDI_CONTROL = 0xB0,
    MIDI_PROGRAM = 0xC0,
    MIDI_PRESSURE = 0xD0,
    MIDI_BEND = 0xE0,
    MIDI_KIND_MASK = 0xF0,
    MIDI_CHANNEL_MASK = 0x0F,
    MIDI_CHANNELS = 16,
    MIDI_DATA_MAX = 127,
    MIDI_BEND_CENTRE = 8192,
    MIDI_EXPRESSION = 11, /* controllers */
    MIDI_SUSTAIN = 64
};

typedef struct midi_message {
    double time_s;
    uint8_t bytes[3]; /* the status, then one or two of data */
} midi_message;

size_t midi_size(const midi_message *message);

/* In `prepare`: declares the output "messages". NULL on failure. */
entrain_stream *midi_add_output(entrain_node *node, entrain_error *error);
void midi_write(entrain_stream *stream, const midi_message *message);

/* In `prepare`: refuses any connection of the port "messages" that lacks the columns. */
entrain_status midi_check_inputs(const entrain_node *node, entrain_error *error);
/* Takes the row that is waiting, and refuses one that is no channel message. */
entrain_status midi_read(entrain_input *input, midi_message *message, entrain_error *error);

/* What a receiver is still sounding. Zeroed, nothing. */
typedef struct midi_held {
    bool keys[MIDI_CHANNELS][MIDI_DATA_MAX + 1];
    bool sustained[MIDI_CHANNELS], bent[MIDI_CHANNELS], softened[MIDI_CHANNELS];
} midi_held;

void midi_held_follow(midi_held *self, const midi_message *message);
/* Gives the next message that it takes to leave the receiver at rest, keeping `message`'s time.
 * False when none is left. */
bool midi_held_release(midi_held *self, midi_message *message);

#endif
