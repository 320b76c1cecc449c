/* A sensor as a MIDI controller. It is a node of its own so that a sensor on another clock can
 * play at once, without waiting for sync, and never holds up the notes. */
#include <math.h>

#include "core/formats/midi.h"

enum { BLOCK = 1024 };

/* A value that rests on the border of two steps must not send them in turn. */
static const double HYSTERESIS_STEPS = 0.75;

typedef struct state {
    entrain_input *sensor;
    entrain_stream *messages;
    midi_message message;
    double low, high;
    uint64_t stride; /* samples to a message, at most */
    bool held, sent;
    double sum, count;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->sensor = entrain_node_input(node, "sensor", 0);
    const entrain_stream_info *info = entrain_input_describe(self->sensor);
    self->held = info->fields[0].flags & ENTRAIN_FIELD_HELD;
    self->stride = (uint64_t)fmax(round(info->rate_hz / entrain_option_number(node, "rate")), 1);
    self->low = entrain_option_number(node, "low");
    self->high = entrain_option_number(node, "high");
    self->message.bytes[0] =
        (uint8_t)(MIDI_CONTROL | (entrain_option_integer(node, "channel") - 1));
    self->message.bytes[1] = (uint8_t)entrain_option_integer(node, "controller");
    if (self->low == self->high)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "low and high are both %g; give the two ends of the sensor's range",
                            self->low);
    self->messages = midi_add_output(node, error);
    return self->messages ? ENTRAIN_OK : error->status;
}

static void send_mean(state *self, double time_s)
{
    double share = (self->sum / self->count - self->low) / (self->high - self->low);
    double steps = MIDI_DATA_MAX * fmin(fmax(share, 0), 1);
    self->sum = self->count = 0;
    if (self->sent && fabs(steps - self->message.bytes[2]) < HYSTERESIS_STEPS)
        return;
    self->sent = true;
    self->message.time_s = time_s;
    self->message.bytes[2] = (uint8_t)lround(steps);
    midi_write(self->messages, &self->message);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    double rate_hz = entrain_input_describe(self->sensor)->rate_hz;
    uint64_t position = entrain_input_position(self->sensor);
    float samples[BLOCK];
    bool gap = false;
    size_t count = entrain_input_read(self->sensor, samples, BLOCK, &gap);
    for (size_t i = 0; i < count; i++) {
        if (!gap && isfinite(samples[i])) {
            self->sum = samples[i] + (self->held ? 0 : self->sum);
            self->count = 1 + (self->held ? 0 : self->count);
        }
        if (++position % self->stride == 0 && self->count > 0)
            send_mean(self, (double)position / rate_hz);
    }
    entrain_stream_advance(self->messages, (double)position / rate_hz);
    return ENTRAIN_OK;
}

static const entrain_port INPUTS[] = {
    {"sensor", ENTRAIN_SIGNAL, ENTRAIN_PORT_MONO, "One channel, such as a breathing belt"}, {0}};

static const entrain_port OUTPUTS[] = {
    {"messages", ENTRAIN_RECORDS, 0, "MIDI messages, for midi_file and midi_out"}, {0}};

static const entrain_option OPTIONS[] = {
    {"controller", ENTRAIN_INTEGER, "1", 0, 119,
     .help = "Its number: 1 is modulation, 2 breath, 74 brightness"},
    {"low", ENTRAIN_NUMBER, "0", .help = "The sensor's value that sends 0"},
    {"high", ENTRAIN_NUMBER, "1", .help = "The sensor's value that sends 127; it may be below low"},
    {"rate", ENTRAIN_NUMBER, "100", 1, 1000, .unit = "Hz",
     .help = "Messages a second, at most; the sensor is averaged in between"},
    {"channel", ENTRAIN_INTEGER, "1", 1, 16, .help = "The MIDI channel"},
    {0}};

const entrain_node_type midi_control_node = {
    .abi = ENTRAIN_ABI,
    .name = "midi_control",
    .help = "Turns a sensor into a MIDI controller",
    .inputs = INPUTS,
    .outputs = OUTPUTS,
    .options = OPTIONS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
};
