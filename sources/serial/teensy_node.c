/* The node `teensy`: any board on a serial port. */
#include <math.h>
#include <stdio.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "sources/live/channel_choice.h"
#include "sources/live/live_signal.h"
#include "sources/serial/serial_probe.h"
#include "sources/serial/serial_timeline.h"

static const double silent_patience_s = 2, unplugged_patience_s = 0.25;
static const double patience_frames = 3; /* more, for a sketch that prints once a second */
static const double rate_check_s = 10, rate_tolerance = 0.02;
static const double command_every_s = 1;
enum { BATCH_SAMPLES = 8192, CHUNKS_PER_TURN = 64 };

typedef struct teensy {
    entrain_node *node;
    serial_link *link;
    serial_pump *pump;
    serial_format format;
    serial_decoder decoder;
    serial_timeline timeline;
    channel_choice choice;
    live_signal *signal;
    bool is_terminal, unplugged, at_other_rate, warned_of_rate;
    double now_s;                     /* when the chunk in hand came */
    double deaf_until_s, commanded_s; /* samples at a wrong rate are ignored */
    double resets, disconnections;
    size_t batch_frames;
    float batch[BATCH_SAMPLES];
} teensy;

static double position_s(const teensy *self)
{
    return (double)self->timeline.placed / self->format.rate_hz;
}

static void flush(teensy *self)
{
    live_signal_write(self->signal, self->batch, self->batch_frames);
    self->batch_frames = 0;
}

static void write_gap(void *context, uint64_t frames)
{
    teensy *self = context;
    flush(self);
    live_signal_write_gap(self->signal, frames);
}

static void write_frames(void *context, const double *values, size_t frames)
{
    teensy *self = context;
    const channel_choice *choice = &self->choice;
    if (self->now_s < self->deaf_until_s) {
        write_gap(self, frames);
        return;
    }
    for (size_t i = 0; i < frames; i++, values += self->format.channels) {
        if ((self->batch_frames + 1) * choice->count > BATCH_SAMPLES)
            flush(self);
        float *frame = self->batch + self->batch_frames++ * choice->count;
        for (size_t c = 0; c < choice->count; c++)
            frame[c] = (float)(values[choice->inputs[c]] * choice->fields[c].scale +
                               choice->fields[c].offset);
    }
}

/* A board that was reset is back at its own rate. */
static void restore_rate(teensy *self)
{
    bool says_hello = self->format.protocol == DAQ_BINARY;
    self->deaf_until_s = says_hello ? INFINITY : monotonic_s() + serial_rate_change_s;
    if (says_hello && self->now_s - self->commanded_s < command_every_s)
        return;
    char command[SERIAL_COMMAND_SIZE];
    serial_rate_command(command, self->format.protocol, self->format.rate_hz);
    serial_pump_send(self->pump, command);
    self->commanded_s = self->now_s;
}

static void restarted(void *context)
{
    teensy *self = context;
    entrain_node_report_number(self->node, "resets", ++self->resets);
    entrain_node_warn(self->node,
                      "the board's count broke off at %.1f s, as after a reset, so that gap's "
                      "length is an estimate; check its power and its cable",
                      position_s(self));
    if (self->format.rate_was_set && self->format.protocol == DAQ_TEENSYDAQ)
        restore_rate(self);
}

static void take_hello(teensy *self, const daq_hello *hello)
{
    bool was_at_other_rate = self->at_other_rate;
    self->at_other_rate = hello->rate_hz != self->format.rate_hz;
    if (self->at_other_rate && !was_at_other_rate) {
        restarted(self);
        serial_timeline_lose_count(&self->timeline);
    }
    /* Another board, with another reference voltage, is never listened to. */
    bool same_scale = hello->full_scale_mv / 1000.0 == self->format.full_scale_v;
    self->deaf_until_s = same_scale ? 0 : INFINITY;
    if (self->at_other_rate)
        restore_rate(self);
}

/* A frame with one label spoilt still has another of the board's; "battery: 3.7" has none. */
static bool has_known_label(const teensy *self, const serial_packet *packet)
{
    for (size_t i = 0; i < packet->channels; i++)
        for (size_t k = 0; k < self->format.channels; k++)
            if (*self->format.labels[k] &&
                strcmp(self->decoder.labels[i], self->format.labels[k]) == 0)
                return true;
    return false;
}

static void take_samples(teensy *self, const serial_packet *packet)
{
    static const serial_packet damaged = {.kind = PACKET_DAMAGED, .frames = 1};
    const serial_format *format = &self->format;
    bool is_samples = packet->kind == PACKET_SAMPLES;
    bool is_labelled_right = is_samples && strcmp(packet->label, format->labels[0]) == 0;
    if (is_samples && !is_labelled_right && !has_known_label(self, packet))
        return;
    if (is_labelled_right && packet->channels == format->channels && packet->bits == format->bits)
        serial_timeline_take(&self->timeline, packet, self->now_s);
    else if (format->protocol == DAQ_NUMBERS)
        serial_timeline_take(&self->timeline, &damaged, self->now_s);
}

static void take_packet(const serial_packet *packet, void *context)
{
    teensy *self = context;
    if (self->format.stale_packets) {
        self->format.stale_packets--;
    } else if (packet->kind == PACKET_HELLO) {
        take_hello(self, &packet->hello);
    } else if (self->now_s < self->deaf_until_s) {
        serial_timeline_lose_count(&self->timeline);
    } else {
        take_samples(self, packet);
    }
}

static void take_chunk(teensy *self, const serial_chunk *chunk)
{
    self->now_s = chunk->time_s;
    serial_decode(&self->decoder, chunk->bytes, chunk->size);
    if (chunk->event == SERIAL_ENDED) {
        entrain_node_done(self->node);
    } else if (chunk->event == SERIAL_UNPLUGGED) {
        flush(self);
        self->unplugged = true;
        live_signal_trouble(self->signal, "UNPLUGGED");
        entrain_node_report_number(self->node, "disconnections", ++self->disconnections);
        entrain_node_warn(self->node,
                          "%s was unplugged at %.1f s; plug it in again, the run goes on",
                          serial_link_path(self->link), position_s(self));
    } else if (chunk->event == SERIAL_REOPENED) {
        self->unplugged = false;
        if (self->format.rate_was_set && self->format.protocol == DAQ_BINARY)
            self->deaf_until_s = INFINITY; /* until a hello gives its rate */
        serial_decoder_resume(&self->decoder);
        serial_timeline_reopened(&self->timeline);
    }
}

static void check_rate(teensy *self)
{
    if (!self->is_terminal || arrival_rate_span_s(&self->timeline.arrivals) < rate_check_s)
        return;
    double rate_hz = arrival_rate_hz(&self->timeline.arrivals);
    if (self->warned_of_rate || fabs(rate_hz / self->format.rate_hz - 1) <= rate_tolerance)
        return;
    self->warned_of_rate = true;
    entrain_node_warn(self->node,
                      "the board sends %.5g frames a second, not %g, so its times are wrong; set "
                      "rate to that, or sample from a timer",
                      rate_hz, self->format.rate_hz);
}

static void wait_for_board(teensy *self, double drained_s)
{
    bool is_away = self->unplugged || self->timeline.reopened;
    double patience_s = (is_away ? unplugged_patience_s : silent_patience_s) +
                        patience_frames / self->format.rate_hz;
    if (!serial_timeline_wait(&self->timeline, drained_s, patience_s) ||
        live_signal_in_trouble(self->signal))
        return;
    live_signal_trouble(self->signal, "SILENT");
    entrain_node_warn(self->node, "no samples since %.1f s; reset the board, the run goes on",
                      position_s(self));
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    teensy *self = entrain_node_state(node);
    double drained_s = serial_pump_drained_s(self->pump);
    serial_chunk chunk;
    size_t chunks = 0;
    for (; chunks < CHUNKS_PER_TURN && serial_pump_take(self->pump, &chunk); chunks++)
        take_chunk(self, &chunk);
    flush(self);
    if (chunks == CHUNKS_PER_TURN)
        entrain_node_wake(node);
    else if (self->is_terminal || live_source_has_company(node))
        wait_for_board(self, drained_s);
    check_rate(self);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    teensy *self = entrain_node_state(node);
    serial_timeline_finish(&self->timeline);
    flush(self);
    live_signal_finish(self->signal);
    if (self->is_terminal && arrival_rate_span_s(&self->timeline.arrivals) > 1)
        entrain_node_report_number(node, "measured_rate_hz",
                                   arrival_rate_hz(&self->timeline.arrivals));
    return ENTRAIN_OK;
}

static entrain_status open_board(teensy *self, entrain_error *error)
{
    entrain_node *node = self->node;
    int baud = entrain_option_integer(node, "baud");
    self->link = serial_link_create(entrain_option_text(node, "port"),
                                    baud ? baud : SERIAL_FIRST_BAUD, error);
    if (!self->link)
        return ENTRAIN_FAILED;
    if (!(self->pump = serial_pump_create(self->link)))
        return fail_memory(error);
    self->is_terminal = serial_link_is_terminal(self->link);
    serial_wishes wishes = {.protocol = entrain_option_integer(node, "protocol") - 1,
                            .rate_hz = entrain_option_number(node, "rate"),
                            .find_baud = !baud && self->is_terminal,
                            .timeout_s = entrain_option_number(node, "timeout_s")};
    TRY(serial_probe(self->link, self->pump, &wishes, &self->format, error));
    if (self->format.rate_is_unsure)
        entrain_node_inform(node, "taking the rate to be %g Hz; set rate if it is not",
                            self->format.rate_hz);
    return serial_pump_start(self->pump, error);
}

static void assume_board(teensy *self)
{
    double rate_hz = entrain_option_number(self->node, "rate");
    self->format = (serial_format){.protocol = DAQ_TEENSYDAQ,
                                   .channels = 5,
                                   .bits = DAQ_TEENSYDAQ_BITS,
                                   .rate_hz = isnan(rate_hz) ? 8000 : rate_hz,
                                   .full_scale_v = DAQ_TEENSYDAQ_FULL_SCALE_MV / 1000.0};
}

/* One value serves all channels. */
static size_t list_index(const entrain_node *node, const char *option, size_t channel)
{
    return entrain_option_count(node, option) == 1 ? 0 : channel;
}

static entrain_status describe_channels(teensy *self, entrain_error *error)
{
    static const char *const lists[] = {"scale", "offset", "units"};
    const entrain_node *node = self->node;
    const serial_format *format = &self->format;
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        size_t count = entrain_option_count(node, lists[i]);
        if (count > 1 && count != self->choice.count)
            return entrain_fail(error, ENTRAIN_USAGE,
                                "%s has %zu values for %zu channels; give one, or one for each",
                                lists[i], count, self->choice.count);
    }
    double step = format->bits ? ldexp(format->full_scale_v, -(int)format->bits) : 1;
    for (size_t c = 0; c < self->choice.count; c++) {
        entrain_field *field = &self->choice.fields[c];
        double scale = entrain_option_number_at(node, "scale", list_index(node, "scale", c));
        if (scale == 0)
            return entrain_fail(error, ENTRAIN_USAGE,
                                "a scale of 0 would erase channel %zu; use 1 to leave it as it is",
                                c + 1);
        field->scale = step * scale;
        field->offset = entrain_option_number_at(node, "offset", list_index(node, "offset", c));
        if (entrain_option_count(node, "units"))
            field->unit = entrain_option_text_at(node, "units", list_index(node, "units", c));
        else if (format->bits && scale == 1)
            field->unit = "V";
        if (!field->name)
            field->name = format->labels[self->choice.inputs[c]];
    }
    return ENTRAIN_OK;
}

static entrain_status declare_signal(teensy *self, entrain_error *error)
{
    unsigned bits = self->format.bits;
    entrain_stream_info info = {.kind = ENTRAIN_SIGNAL,
                                .fields = self->choice.fields,
                                .field_count = self->choice.count,
                                .rate_hz = self->format.rate_hz,
                                /* Codes have no sign, so those of 16 bits need a wider format. */
                                .format = !bits       ? ENTRAIN_FLOAT32
                                          : bits < 16 ? ENTRAIN_INT16
                                                      : ENTRAIN_INT24};
    live_watch watch = {.kind = bits ? LIVE_CODES : LIVE_NUMBERS,
                        .top_code = (1U << bits) - 1,
                        .silence_advice = "check the sensors' wiring and power"};
    self->signal = live_signal_create(self->node, &info, watch, error);
    return self->signal ? ENTRAIN_OK : error->status;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!ENTRAIN_WITH_SERIALPORT)
        return fail_not_built(error, "SERIALPORT");
    teensy *self = entrain_node_state(node);
    self->node = node;
    if (entrain_node_may_probe(node))
        TRY(open_board(self, error));
    else
        assume_board(self);
    size_t channels = self->format.channels;
    TRY(channel_choice_read(&self->choice, node, "the board",
                            self->link ? channels : SERIAL_MAX_CHANNELS, channels, error));
    TRY(describe_channels(self, error));
    return declare_signal(self, error);
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    (void)error;
    static const char *const protocols[] = {"binary", "teensydaq", "numbers"};
    teensy *self = entrain_node_state(node);
    self->timeline.protocol = self->decoder.protocol = self->format.protocol;
    self->timeline.rate_hz = self->format.rate_hz;
    self->timeline.listener = (serial_timeline_listener){write_frames, write_gap, restarted, self};
    self->decoder.handler = take_packet;
    self->decoder.context = self;
    if (self->is_terminal)
        serial_decoder_resume(&self->decoder);
    serial_pump_deliver(self->pump, node, entrain_option_number(node, "latency_s"));
    live_signal_name_device(self->signal, serial_link_path(self->link));
    entrain_node_report_text(node, "protocol", protocols[self->format.protocol]);
    entrain_node_report_number(node, "resets", 0);
    entrain_node_report_number(node, "disconnections", 0);
    return ENTRAIN_OK;
}

static entrain_status command(entrain_node *node, const char *name, const char *argument,
                              entrain_error *error)
{
    (void)name;
    teensy *self = entrain_node_state(node);
    if (!self->is_terminal || self->unplugged ||
        !serial_pump_send(self->pump, argument ? argument : ""))
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot send to %s; it takes short texts, while it is plugged in",
                            serial_link_path(self->link));
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    teensy *self = entrain_node_state(node);
    serial_pump_destroy(self->pump);
    serial_link_destroy(self->link);
    live_signal_destroy(self->signal);
}

static const entrain_option options[] = {
    {.name = "port",
     .type = ENTRAIN_TEXT,
     .help = "A path, or a number from `entrain devices`; by default the only USB serial port"},
    CHANNEL_CHOICE_OPTIONS,
    {.name = "rate",
     .type = ENTRAIN_NUMBER,
     .min = 0.1,
     .max = 200000,
     .unit = "Hz",
     .help = "Set on boards that take the command; by default the board's own"},
    {.name = "protocol",
     .type = ENTRAIN_CHOICE,
     .preset = "auto",
     .choices = "auto|" SERIAL_PROTOCOLS,
     .help = "What the board sends"},
    {.name = "baud",
     .type = ENTRAIN_INTEGER,
     .min = 2400,
     .max = 12000000,
     .help = "The port's speed; by default the usual ones are tried"},
    {.name = "scale",
     .type = ENTRAIN_NUMBER,
     .preset = "1",
     .min = -1e12,
     .max = 1e12,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "Units for each volt, or for each printed unit; one value, or one for each channel"},
    {.name = "offset",
     .type = ENTRAIN_NUMBER,
     .preset = "0",
     .min = -1e12,
     .max = 1e12,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "Added after scaling"},
    {.name = "units",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The units after scaling"},
    {.name = "latency_s",
     .type = ENTRAIN_NUMBER,
     .preset = "0.02",
     .min = 0.001,
     .max = 0.02,
     .unit = "s",
     .help = "How long samples are gathered before they go on"},
    {.name = "timeout_s",
     .type = ENTRAIN_NUMBER,
     .preset = "8",
     .min = 0.1,
     .max = 600,
     .unit = "s",
     .help = "How long to wait for the first samples"},
    {0}};

const entrain_node_type teensy_node = {
    .abi = ENTRAIN_ABI,
    .name = "teensy",
    .help = "Reads a Teensy, an Arduino or any other board on a serial port",
    .flags = ENTRAIN_NODE_LIVE,
    .outputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0, "The board's channels"}, {0}},
    .options = options,
    .commands = (const entrain_command[]){{"send", "Sends a text to the board, as it is"}, {0}},
    .state_size = sizeof(teensy),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .command = command,
    .destroy = destroy};
