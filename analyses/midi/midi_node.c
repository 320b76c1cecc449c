#include <stdio.h>

#include "analyses/midi/options.h"
#include "analyses/midi/speech_gate.h"
#include "core/centred_input.h"
#include "core/fail.h"
#include "core/fo_range.h"

enum { BLOCK = 256, BLOCKS_PER_STEP = 16 };

typedef struct state {
    entrain_node *node;
    centred_input voice;
    speech_gate gate;
    converter_settings settings;
    converter *converter;
    entrain_stream *messages, *notes;
    uint64_t note_count;
} state;

static const entrain_field NOTE_FIELDS[] = {{.name = "onset_s", .unit = "s"},
                                            {.name = "offset_s", .unit = "s"},
                                            {.name = "midi"},
                                            {.name = "decided_s", .unit = "s"},
                                            {.name = "key"},
                                            {.name = "velocity"}};

static void send_message(void *context, const midi_message *message)
{
    midi_write(((state *)context)->messages, message);
}

static void write_note(void *context, const sung_note *note)
{
    state *self = context;
    entrain_value row[] = {{note->onset_s},   {note->offset_s}, {note->midi},
                           {note->decided_s}, {note->key},      {note->velocity}};
    entrain_stream_write_row(self->notes, row);
    self->note_count++;
    if (entrain_node_is_live(self->node)) {
        char text[32];
        snprintf(text, sizeof text, "notes: %llu", (unsigned long long)self->note_count);
        entrain_node_report_text(self->node, "status", text);
    }
}

static bool is_singing(void *context, double time_s)
{
    return speech_gate_is_open(&((state *)context)->gate, time_s);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    entrain_input *gate = entrain_node_input(node, "gate", 0);
    self->node = node;
    self->voice.input = entrain_node_input(node, "voice", 0);
    TRY(midi_options_read(node, entrain_input_describe(self->voice.input), &self->settings, error));
    if (gate)
        TRY(speech_gate_prepare(&self->gate, gate, error));
    self->settings.is_singing = gate ? is_singing : NULL;
    self->settings.performer.send = send_message;
    self->settings.performer.note = write_note;
    self->settings.performer.context = self;

    entrain_stream_info notes = {.kind = ENTRAIN_RECORDS,
                                 .role = "notes",
                                 .fields = NOTE_FIELDS,
                                 .field_count = COUNT_OF(NOTE_FIELDS)};
    self->messages = midi_add_output(node, error);
    self->notes = self->messages ? entrain_node_add_output(node, "notes", &notes, error) : NULL;
    if (!self->notes)
        return error->status;
    char range[16];
    snprintf(range, sizeof range, "%d", self->settings.performer.bend_range);
    entrain_stream_annotate(self->messages, "bend_range", range);
    return ENTRAIN_OK;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->settings.performer.causal |= entrain_node_is_live(node);
    speech_gate_start(&self->gate, self->settings.performer.causal);
    self->converter = converter_create(&self->settings);
    return self->converter ? ENTRAIN_OK : fail_memory(error);
}

/* How many samples may be converted now. */
static size_t ready_frames(state *self)
{
    uint64_t available = entrain_input_available(self->voice.input);
    size_t count = available < BLOCK ? (size_t)available : BLOCK;
    double until_s =
        (double)(entrain_input_position(self->voice.input) + count) / self->settings.rate_hz;
    return !self->gate.input || speech_gate_catch_up(&self->gate, until_s) ? count : 0;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    for (int i = 0; i < BLOCKS_PER_STEP; i++) {
        float samples[BLOCK];
        size_t count = ready_frames(self);
        if (count == 0)
            break;
        converter_feed(self->converter, samples, centred_read(&self->voice, samples, count));
    }
    entrain_stream_advance(self->messages, converter_messages_settled_s(self->converter));
    entrain_stream_advance(self->notes, converter_notes_settled_s(self->converter));
    /* Live, the gate may outlast a device that was lost; the last note must not. */
    if (entrain_input_ended(self->voice.input))
        entrain_node_done(node);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    converter_finish(self->converter);
    if (converter_too_high_s(self->converter) > 0)
        fo_range_warn(node, converter_too_high_s(self->converter));
    entrain_node_report_number(node, "notes", (double)self->note_count);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    converter_destroy(((state *)entrain_node_state(node))->converter);
}

static const entrain_port INPUTS[] = {
    {"voice", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "A microphone or an EGG"},
    {"gate", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL,
     "A classify node, so that speech plays nothing"},
    {0}};

static const entrain_port OUTPUTS[] = {
    {"messages", ENTRAIN_RECORDS, 0, "MIDI messages, for midi_file and midi_out"},
    {"notes", ENTRAIN_RECORDS, 0, "A row for each note, when it has ended"},
    {0}};

const entrain_node_type midi_node = {
    .abi = ENTRAIN_ABI,
    .name = "midi",
    .help = "Turns a voice into MIDI notes, pitch bend and expression",
    .inputs = INPUTS,
    .outputs = OUTPUTS,
    .options = midi_options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
