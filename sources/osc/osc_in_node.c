/* The node `osc_in`: Open Sound Control messages, as sampled channels and as markers. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "core/devices/monotonic.h"
#include "core/devices/udp.h"
#include "core/fail.h"
#include "sources/live/live_signal.h"
#include "sources/osc/osc_packet.h"

static const double slowest_drift = 1e-3; /* of the reference against the computer */
static const double settle_s = 0.005;     /* a packet is stamped a little before it can be read */
static const double first_patience_s = 5;
enum { MOST_CHANNELS = 64, ADDRESS_SIZE = 256, PACKETS_PER_TURN = 1024 };

typedef struct osc_channel {
    char address[ADDRESS_SIZE];
    size_t argument;
    double heard_s; /* on the output's clock */
    bool heard, warned;
} osc_channel;

typedef struct osc_in {
    entrain_node *node;
    int socket;
    bool listening, has_origin;
    entrain_input *reference;
    entrain_stream *markers;
    live_signal *signal;           /* NULL without channels */
    double origin_s, origin_set_s; /* the output's time 0, on the monotonic clock */
    double time_s;                 /* on the output's clock; never goes back */
    double rate_hz, hold_s, messages, bad_packets;
    uint64_t frames;
    size_t count;
    osc_channel channels[MOST_CHANNELS];
    float values[MOST_CHANNELS];
    _Alignas(double) char packet[UDP_LARGEST_PACKET];
} osc_in;

static bool is_fresh(const osc_in *self, const osc_channel *channel, double time_s)
{
    return channel->heard && time_s - channel->heard_s <= self->hold_s;
}

/* One channel that has failed makes a gap of whole frames. */
static bool has_failed_channel(const osc_in *self)
{
    bool failed = false;
    for (size_t c = 0; c < self->count; c++)
        failed |= isnan(self->values[c]) ||
                  (self->channels[c].warned && !is_fresh(self, &self->channels[c], self->time_s));
    return failed;
}

static bool all_fresh(osc_in *self, double time_s)
{
    bool fresh = true;
    for (size_t c = 0; c < self->count; c++) {
        osc_channel *channel = &self->channels[c];
        fresh = fresh && !isnan(self->values[c]);
        if (is_fresh(self, channel, time_s))
            continue;
        fresh = false;
        bool repeated =
            c && strcmp(channel->address, channel[-1].address) == 0 && channel[-1].warned;
        if (channel->warned || (!channel->heard && time_s < first_patience_s))
            continue;
        channel->warned = true;
        if (!repeated)
            entrain_node_warn(self->node,
                              channel->heard
                                  ? "%s has gone quiet (argument %zu); check the sender, "
                                    "or set hold_s to 0 if it sends only changes"
                                  : "nothing has come for %s (argument %zu); check the "
                                    "address, and the sender's host and port",
                              channel->address, channel->argument + 1);
    }
    return fresh;
}

/* Each frame holds the latest values before it. */
static void advance(osc_in *self, double monotonic_time_s)
{
    self->time_s = fmax(self->time_s, monotonic_time_s - self->origin_s);
    for (; self->signal && (double)self->frames < self->time_s * self->rate_hz; self->frames++)
        if (all_fresh(self, (double)self->frames / self->rate_hz))
            live_signal_write(self->signal, self->values, 1);
        else
            live_signal_write_gap(self->signal, 1);
}

static void take_message(const osc_message *message, void *context)
{
    osc_in *self = context;
    bool sampled = false;
    self->messages++;
    for (size_t c = 0; c < self->count; c++) {
        osc_channel *channel = &self->channels[c];
        if (strcmp(channel->address, message->address) != 0)
            continue;
        sampled = true;
        if (channel->argument < message->count) {
            double value = message->numbers[channel->argument];
            self->values[c] = fabs(value) <= FLT_MAX ? (float)value : NAN;
            channel->heard = true;
            channel->heard_s = self->time_s;
        }
    }
    entrain_value row[] = {{.number = self->time_s}, {.text = "mark"}, {.text = message->text}};
    if (!sampled || has_failed_channel(self))
        entrain_stream_write_row(self->markers, row);
}

/* The reference's frames come late by a varying time, so its promptest ones set the origin. */
static void follow_reference(osc_in *self)
{
    uint64_t waiting = entrain_input_available(self->reference);
    if (!entrain_input_read(self->reference, NULL, waiting, NULL))
        return;
    double now_s = monotonic_s();
    double origin_s = now_s - (double)entrain_input_position(self->reference) /
                                  entrain_input_describe(self->reference)->rate_hz;
    double allowed_s = self->origin_s + slowest_drift * (now_s - self->origin_set_s);
    self->origin_s = self->has_origin ? fmin(origin_s, allowed_s) : origin_s;
    self->origin_set_s = now_s;
    self->has_origin = true;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    osc_in *self = entrain_node_state(node);
    if (self->reference)
        follow_reference(self);
    if (!self->has_origin)
        return ENTRAIN_OK;
    double before_s = monotonic_s(), came_s;
    for (size_t i = 0; i < PACKETS_PER_TURN; i++) {
        long size = udp_receive(self->socket, self->packet, sizeof self->packet, &came_s);
        advance(self, size < 0 ? before_s - settle_s : came_s);
        if (size < 0)
            break;
        if (!osc_packet_read(self->packet, (size_t)size, take_message, self) &&
            ++self->bad_packets == 1)
            entrain_node_warn(node, "a packet was not OSC; have the sender use OSC over UDP");
    }
    entrain_stream_advance(self->markers, self->time_s);
    if (self->reference && entrain_input_ended(self->reference))
        entrain_node_done(node);
    return ENTRAIN_OK;
}

/* An address that comes again stands for the message's next argument. */
static entrain_status read_addresses(osc_in *self, entrain_field *fields, entrain_error *error)
{
    size_t listed = entrain_option_count(self->node, "addresses");
    if (self->count > MOST_CHANNELS || listed > self->count || (listed > 1 && listed < self->count))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "name up to %d channels, with one address for all or one for each",
                            MOST_CHANNELS);
    for (size_t c = 0; c < self->count; c++) {
        osc_channel *channel = &self->channels[c];
        fields[c].name = entrain_option_text_at(self->node, "channels", c);
        const char *address =
            listed ? entrain_option_text_at(self->node, "addresses", listed > 1 ? c : 0)
                   : fields[c].name;
        snprintf(channel->address, ADDRESS_SIZE, "%s%s", *address == '/' ? "" : "/", address);
        for (size_t other = 0; other < c; other++)
            channel->argument += strcmp(self->channels[other].address, channel->address) == 0;
    }
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!ENTRAIN_WITH_LIBLO)
        return fail_not_built(error, "LIBLO");
    osc_in *self = entrain_node_state(node);
    self->node = node;
    self->reference = entrain_node_input(node, "reference", 0);
    self->count = entrain_option_count(node, "channels");
    self->rate_hz = entrain_option_number(node, "rate");
    self->hold_s = entrain_option_number(node, "hold_s") > 0 ? entrain_option_number(node, "hold_s")
                                                             : INFINITY;
    entrain_field fields[MOST_CHANNELS] = {0};
    TRY(read_addresses(self, fields, error));
    entrain_stream_info signal = {.kind = ENTRAIN_SIGNAL,
                                  .fields = fields,
                                  .field_count = self->count,
                                  .rate_hz = self->rate_hz};
    if (self->count && !(self->signal = live_signal_create(
                             node, &signal, (live_watch){.kind = LIVE_NUMBERS}, error)))
        return error->status;
    static const entrain_field columns[] = {{.name = "time_s", .unit = "s"},
                                            {.name = "kind", .flags = ENTRAIN_FIELD_TEXT},
                                            {.name = "text", .flags = ENTRAIN_FIELD_TEXT}};
    entrain_stream_info markers = {.kind = ENTRAIN_RECORDS,
                                   .role = "markers",
                                   .fields = columns,
                                   .field_count = COUNT_OF(columns)};
    self->markers = entrain_node_add_output(node, "markers", &markers, error);
    return self->markers ? ENTRAIN_OK : error->status;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    osc_in *self = entrain_node_state(node);
    const char *host = entrain_option_text(node, "host");
    int port = entrain_option_integer(node, "port");
    self->has_origin = !self->reference;
    self->origin_s = monotonic_s();
    self->socket = udp_listen(host, port, error);
    self->listening = self->socket >= 0;
    if (!self->listening)
        return error->status;
    entrain_node_inform(node, "listening on %s port %d", host, port);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    osc_in *self = entrain_node_state(node);
    if (self->signal)
        live_signal_finish(self->signal);
    entrain_node_report_number(node, "messages", self->messages);
    entrain_node_report_number(node, "bad_packets", self->bad_packets);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    osc_in *self = entrain_node_state(node);
    if (self->listening)
        close(self->socket);
    live_signal_destroy(self->signal);
}

static const entrain_option options[] = {
    {.name = "port",
     .type = ENTRAIN_INTEGER,
     .preset = "9000",
     .min = 1,
     .max = 65535,
     .help = "The UDP port"},
    {.name = "host",
     .type = ENTRAIN_TEXT,
     .preset = "127.0.0.1",
     .help = "The address to listen on; 0.0.0.0 lets in anyone on the network, such as a phone"},
    {.name = "channels",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "Names of the channels to sample"},
    {.name = "addresses",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "One for all channels or one for each, by default /NAME; a repeat takes the next "
             "argument"},
    {.name = "rate",
     .type = ENTRAIN_NUMBER,
     .preset = "200",
     .min = 1,
     .max = 10000,
     .unit = "Hz",
     .help = "Of the signal"},
    {.name = "hold_s",
     .type = ENTRAIN_NUMBER,
     .preset = "2",
     .min = 0,
     .max = 1e6,
     .unit = "s",
     .help = "How long a value lasts before a gap begins; 0 for ever"},
    {0}};

static const entrain_port inputs[] = {{"reference", ENTRAIN_SIGNAL, ENTRAIN_PORT_OPTIONAL,
                                       "A live signal on whose clock messages are timed"},
                                      {0}};
static const entrain_port outputs[] = {
    {"signal", ENTRAIN_SIGNAL, 0, "The channels' latest values, if any channels are named"},
    {"markers", ENTRAIN_RECORDS, 0, "Every other message, as text"},
    {0}};

const entrain_node_type osc_in_node = {
    .abi = ENTRAIN_ABI,
    .name = "osc_in",
    .help = "Receives OSC from Max, Pure Data, SuperCollider or a phone",
    .flags = ENTRAIN_NODE_LIVE,
    .inputs = inputs,
    .outputs = outputs,
    .options = options,
    .state_size = sizeof(osc_in),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy};
