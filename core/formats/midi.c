#include "core/formats/midi.h"

#include <math.h>

#include "core/fail.h"

static const entrain_field FIELDS[] = {
    {.name = "time_s", .unit = "s"}, {.name = "status"}, {.name = "data1"}, {.name = "data2"}};

size_t midi_size(const midi_message *message)
{
    int kind = message->bytes[0] & MIDI_KIND_MASK;
    return kind == MIDI_PROGRAM || kind == MIDI_PRESSURE ? 2 : 3;
}

entrain_stream *midi_add_output(entrain_node *node, entrain_error *error)
{
    entrain_stream_info info = {
        .kind = ENTRAIN_RECORDS, .role = "midi", .fields = FIELDS, .field_count = COUNT_OF(FIELDS)};
    return entrain_node_add_output(node, "messages", &info, error);
}

void midi_write(entrain_stream *stream, const midi_message *message)
{
    entrain_value row[] = {
        {message->time_s}, {message->bytes[0]}, {message->bytes[1]}, {message->bytes[2]}};
    entrain_stream_write_row(stream, row);
}

entrain_status midi_check_inputs(const entrain_node *node, entrain_error *error)
{
    for (size_t i = 0; i < entrain_node_input_count(node, "messages"); i++) {
        const entrain_stream_info *info =
            entrain_input_describe(entrain_node_input(node, "messages", i));
        for (size_t k = 1; k < COUNT_OF(FIELDS); k++) {
            int at = entrain_field_index(info, FIELDS[k].name);
            if (info->untimed || at < 1 || info->fields[at].flags & ENTRAIN_FIELD_TEXT)
                return entrain_fail(error, ENTRAIN_USAGE,
                                    "%s holds no MIDI messages (time_s, status, data1, data2); "
                                    "connect the messages of a midi node",
                                    info->name);
        }
    }
    return ENTRAIN_OK;
}

entrain_status midi_read(entrain_input *input, midi_message *message, entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    const entrain_value *row = entrain_input_read_row(input);
    *message = (midi_message){.time_s = row[0].number};
    for (size_t k = 0; k < midi_size(message); k++) {
        double value = row[entrain_field_index(info, FIELDS[k + 1].name)].number;
        int least = k ? 0 : MIDI_NOTE_OFF, most = k ? MIDI_DATA_MAX : MIDI_BEND | MIDI_CHANNEL_MASK;
        if (!(value >= least && value <= most && value == floor(value)))
            return entrain_fail(error, ENTRAIN_FAILED,
                                "%s has a %s of %g at %.3f s; give a whole number from %d to %d",
                                info->name, FIELDS[k + 1].name, value, message->time_s, least,
                                most);
        message->bytes[k] = (uint8_t)value;
    }
    return ENTRAIN_OK;
}

void midi_held_follow(midi_held *self, const midi_message *message)
{
    int kind = message->bytes[0] & MIDI_KIND_MASK, channel = message->bytes[0] & MIDI_CHANNEL_MASK;
    int first = message->bytes[1], second = message->bytes[2];
    if (kind == MIDI_NOTE_ON || kind == MIDI_NOTE_OFF)
        self->keys[channel][first] = kind == MIDI_NOTE_ON && second > 0;
    else if (kind == MIDI_BEND)
        self->bent[channel] = (second << 7 | first) != MIDI_BEND_CENTRE;
    else if (kind == MIDI_CONTROL && first == MIDI_SUSTAIN)
        self->sustained[channel] = second > 0;
    else if (kind == MIDI_CONTROL && first == MIDI_EXPRESSION)
        self->softened[channel] = second < MIDI_DATA_MAX;
}

static bool release(bool *held, midi_message *message, int status, int first, int second)
{
    if (!*held)
        return false;
    *held = false;
    *message = (midi_message){message->time_s, {(uint8_t)status, (uint8_t)first, (uint8_t)second}};
    return true;
}

bool midi_held_release(midi_held *self, midi_message *message)
{
    for (int at = 0; at < MIDI_CHANNELS; at++) {
        for (int key = 0; key <= MIDI_DATA_MAX; key++)
            if (release(&self->keys[at][key], message, MIDI_NOTE_OFF | at, key, 0))
                return true;
        if (release(&self->sustained[at], message, MIDI_CONTROL | at, MIDI_SUSTAIN, 0) ||
            release(&self->bent[at], message, MIDI_BEND | at, 0, MIDI_BEND_CENTRE >> 7) ||
            release(&self->softened[at], message, MIDI_CONTROL | at, MIDI_EXPRESSION,
                    MIDI_DATA_MAX))
            return true;
    }
    return false;
}
