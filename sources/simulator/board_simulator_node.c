/* The node behind `entrain simulate teensy`: the real firmware core, with a stream for its pins and
 * a pseudo-terminal for its USB port. It sends as its input comes, so the graph must run in real
 * time. */
#include <math.h>

#include "core/devices/monotonic.h"
#include "core/dsp/random.h"
#include "core/dsp/resampler.h"
#include "core/fail.h"
#include "entrain/node.h"
#include "hardware/firmware/daq_board.h"
#include "sources/serial/serial_decoder.h"
#include "sources/simulator/virtual_port.h"

static const double look_every_s = 0.005;
static const double teensydaq_pause_s = 0.64;
static const double full_scale_v = DAQ_TEENSYDAQ_FULL_SCALE_MV / 1000.0;
enum {
    BLOCK_FRAMES = 256,
    RING_FRAMES = 512,
    LONGEST_LOSS = 32,
    LONGEST_NOISE = 40,
    TOP_RATE_HZ = 96000
};

typedef struct simulator {
    entrain_node *node;
    entrain_input *input;
    const entrain_stream_info *info;
    virtual_port *port;
    resampler *converter;
    daq_board board;
    uint16_t storage[DAQ_RING_WORDS(RING_FRAMES, DAQ_MAX_CHANNELS)];
    uint32_t own_rate_hz;
    double gains[DAQ_PAIRS], loss, garbage_per_s;
    uint64_t random;
    double time_s, frame_s;
    double paused_until_s, unplugged_until_s; /* the second is 0 while plugged in */
    size_t next_reset, next_disconnection, losing;
    double frames, dropped_frames, overruns;
} simulator;

static void send(simulator *self, bool flush)
{
    uint8_t packet[DAQ_MAX_PACKET];
    for (size_t size; (size = daq_board_send(&self->board, packet, flush));)
        self->overruns += !virtual_port_write(self->port, packet, size);
}

static void send_garbage(simulator *self)
{
    uint8_t noise[LONGEST_NOISE];
    size_t size = 1 + random_bits(&self->random) % LONGEST_NOISE;
    for (size_t i = 0; i < size; i++)
        noise[i] = (uint8_t)random_bits(&self->random);
    virtual_port_write(self->port, noise, size);
}

/* Sound swings about the middle of the range, as behind a bias network; volts go in as they are. */
static uint16_t convert(const simulator *self, double sample, const entrain_field *field)
{
    double codes = 1 << self->board.state.bits;
    sample *= self->gains[self->board.state.pair];
    double share = strcmp(field->unit, "V") == 0 ? sample / full_scale_v : (sample + 1) / 2;
    return (uint16_t)fmin(fmax(round(share * codes), 0), codes - 1);
}

static void sample_pins(simulator *self, const float *frame)
{
    self->time_s += self->frame_s;
    if (self->unplugged_until_s > 0 || self->time_s < self->paused_until_s)
        return;
    self->frames++;
    if (!self->losing && random_uniform(&self->random) < self->loss / (LONGEST_LOSS / 2.0))
        self->losing = 1 + random_bits(&self->random) % LONGEST_LOSS;
    if (self->losing) {
        self->losing--;
        self->dropped_frames++;
        self->board.ring.counter++;
        return;
    }
    uint16_t codes[DAQ_MAX_CHANNELS];
    for (size_t c = 0; c < self->info->field_count; c++)
        codes[c] = convert(self, frame[c], &self->info->fields[c]);
    daq_ring_push(&self->board.ring, codes);
    send(self, false);
    if (random_uniform(&self->random) < self->garbage_per_s * self->frame_s)
        send_garbage(self);
}

static void take_frames(void *context, const float *samples, size_t frames)
{
    simulator *self = context;
    for (size_t i = 0; i < frames; i++)
        sample_pins(self, samples + i * self->info->field_count);
}

static void pass_time(void *context, const float *samples, size_t frames)
{
    (void)samples;
    simulator *self = context;
    self->time_s += (double)frames * self->frame_s;
}

/* A clock that runs fast takes more samples of the same sound. */
static entrain_status start_sampling(simulator *self, entrain_error *error)
{
    if (self->converter)
        resampler_finish(self->converter, pass_time, self);
    resampler_destroy(self->converter);
    double drift = entrain_option_number(self->node, "drift") * 1e-6;
    double rate_hz = self->board.state.rate_hz * (1 + drift);
    self->frame_s = 1 / rate_hz;
    daq_board_start(&self->board);
    self->converter = resampler_create(self->info->rate_hz, rate_hz, self->info->field_count);
    return self->converter ? ENTRAIN_OK : fail_memory(error);
}

static entrain_status reset(simulator *self, entrain_error *error)
{
    self->board.state.locked = false;
    if (self->board.state.rate_hz == self->own_rate_hz) {
        daq_board_start(&self->board);
        return ENTRAIN_OK;
    }
    self->board.state.rate_hz = self->own_rate_hz;
    return start_sampling(self, error);
}

static entrain_status obey_host(simulator *self, entrain_error *error)
{
    uint8_t bytes[64];
    size_t size = virtual_port_read(self->port, bytes, sizeof bytes);
    for (size_t i = 0; i < size; i++) {
        daq_action action = daq_board_receive(&self->board, bytes[i]);
        if (action == DAQ_SET_RATE && self->board.protocol == DAQ_TEENSYDAQ)
            self->paused_until_s = self->time_s + teensydaq_pause_s;
        if (action == DAQ_SET_RATE)
            TRY(start_sampling(self, error));
        if (action == DAQ_KEEP_PAIR)
            entrain_node_report_number(self->node, "locked_pair", self->board.state.pair + 1);
    }
    return ENTRAIN_OK;
}

static bool is_due(const simulator *self, const char *option, size_t index)
{
    return index < entrain_option_count(self->node, option) &&
           self->time_s >= entrain_option_number_at(self->node, option, index);
}

static entrain_status have_accidents(simulator *self, entrain_error *error)
{
    if (self->unplugged_until_s > 0 && self->time_s >= self->unplugged_until_s) {
        self->unplugged_until_s = 0;
        TRY(virtual_port_plug(self->port, error));
        TRY(reset(self, error));
    }
    if (is_due(self, "disconnect", self->next_disconnection)) {
        self->next_disconnection++;
        self->unplugged_until_s = self->time_s + entrain_option_number(self->node, "outage");
        virtual_port_unplug(self->port);
    }
    if (!is_due(self, "reset", self->next_reset))
        return ENTRAIN_OK;
    self->next_reset++;
    return reset(self, error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    simulator *self = entrain_node_state(node);
    float samples[BLOCK_FRAMES * DAQ_MAX_CHANNELS];
    TRY(obey_host(self, error));
    TRY(have_accidents(self, error));
    size_t frames = entrain_input_read(self->input, samples, BLOCK_FRAMES, NULL);
    resampler_process(self->converter, samples, frames, take_frames, self);
    virtual_port_flush(self->port);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    simulator *self = entrain_node_state(node);
    resampler_finish(self->converter, take_frames, self);
    send(self, true);
    virtual_port_drain(self->port);
    entrain_node_report_number(node, "frames", self->frames);
    entrain_node_report_number(node, "dropped_frames", self->dropped_frames);
    entrain_node_report_number(node, "overruns", self->overruns);
    (void)error;
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    simulator *self = entrain_node_state(node);
    self->node = node;
    self->input = entrain_node_input(node, "stream", 0);
    self->info = entrain_input_describe(self->input);
    if (self->info->field_count > DAQ_MAX_CHANNELS)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "a board has at most %d channels, not %zu; play a file with fewer",
                            DAQ_MAX_CHANNELS, self->info->field_count);
    if (entrain_option_count(node, "pairs") != DAQ_PAIRS)
        return entrain_fail(error, ENTRAIN_USAGE, "pairs takes three gains, such as 0.2,1,0.5");
    for (size_t i = 0; i < DAQ_PAIRS; i++)
        self->gains[i] = entrain_option_number_at(node, "pairs", i);
    self->loss = entrain_option_number(node, "loss");
    self->garbage_per_s = entrain_option_number(node, "garbage");
    self->random = (uint64_t)entrain_option_integer(node, "seed");
    self->own_rate_hz = (uint32_t)entrain_option_integer(node, "rate");
    self->board = (daq_board){.protocol = (daq_protocol)entrain_option_integer(node, "protocol"),
                              .state = {.rate_hz = self->own_rate_hz,
                                        .full_scale_mv = DAQ_TEENSYDAQ_FULL_SCALE_MV,
                                        .channels = (uint8_t)self->info->field_count,
                                        .bits = (uint8_t)entrain_option_integer(node, "bits")},
                              .min_rate_hz = 1,
                              .max_rate_hz = TOP_RATE_HZ,
                              .storage = self->storage,
                              .storage_words = COUNT_OF(self->storage)};
    /* Made here, so that the command can name a port that exists before it starts to wait. */
    if (entrain_node_may_probe(node) &&
        !(self->port = virtual_port_create(entrain_option_text(node, "link"), error)))
        return error->status;
    entrain_stream_info none = {.kind = ENTRAIN_RECORDS, .field_count = 1};
    return entrain_node_add_output(node, "ready", &none, error) ? ENTRAIN_OK : error->status;
}

/* Sources start after this, so the sound begins when the port is opened. */
static entrain_status start(entrain_node *node, entrain_error *error)
{
    simulator *self = entrain_node_state(node);
    /* Not said earlier: only within a run does Ctrl-C tidy the link away. */
    entrain_node_inform(node, "waiting for a program to open teensy:%s",
                        entrain_option_text(node, "link"));
    while (!virtual_port_has_reader(self->port) && !entrain_node_is_stopping(node))
        sleep_s(look_every_s);
    /* A reader cannot trust the first line of plain numbers, so let that be an empty one. */
    if (self->board.protocol == DAQ_NUMBERS)
        virtual_port_write(self->port, "\r\n", 2);
    return start_sampling(self, error);
}

static void destroy(entrain_node *node)
{
    simulator *self = entrain_node_state(node);
    virtual_port_destroy(self->port);
    resampler_destroy(self->converter);
}

static const entrain_option options[] = {
    {.name = "link", .type = ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED},
    {.name = "protocol",
     .type = ENTRAIN_CHOICE,
     .preset = "teensydaq",
     .choices = SERIAL_PROTOCOLS},
    {.name = "rate", .type = ENTRAIN_INTEGER, .preset = "8000", .min = 1, .max = TOP_RATE_HZ},
    {.name = "bits", .type = ENTRAIN_INTEGER, .preset = "13", .min = 1, .max = DAQ_MAX_BITS},
    {.name = "drift", .type = ENTRAIN_NUMBER, .preset = "0", .min = -1e5, .max = 1e5},
    {.name = "loss", .type = ENTRAIN_NUMBER, .preset = "0", .min = 0, .max = 0.5},
    {.name = "garbage", .type = ENTRAIN_NUMBER, .preset = "0", .min = 0, .max = 1000},
    {.name = "reset", .type = ENTRAIN_NUMBER, .min = 0, .max = 1e8, .flags = ENTRAIN_OPTION_LIST},
    {.name = "disconnect",
     .type = ENTRAIN_NUMBER,
     .min = 0,
     .max = 1e8,
     .flags = ENTRAIN_OPTION_LIST},
    {.name = "outage", .type = ENTRAIN_NUMBER, .preset = "1", .min = 0.01, .max = 1e8},
    {.name = "pairs", .type = ENTRAIN_NUMBER, .preset = "1,1,1", .flags = ENTRAIN_OPTION_LIST},
    {.name = "seed", .type = ENTRAIN_INTEGER, .preset = "1"},
    {0}};

const entrain_node_type board_simulator_node = {
    .abi = ENTRAIN_ABI,
    .name = "board_simulator",
    .help = "Plays a signal into a pseudo-terminal as a board would",
    .flags = ENTRAIN_NODE_INTERNAL | ENTRAIN_NODE_VITAL,
    .inputs = (const entrain_port[]){{"stream", ENTRAIN_SIGNAL, 0, "What the pins see"}, {0}},
    .options = options,
    .state_size = sizeof(simulator),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy};
