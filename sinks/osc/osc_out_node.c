/* The node `osc_out`: any stream as Open Sound Control messages. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/devices/udp.h"
#include "core/fail.h"
#include "core/suggest.h"
#include "entrain/node.h"

#if ENTRAIN_WITH_LIBLO
#include <lo/lo.h>
#endif

enum { ADDRESS_SIZE = 256, ROWS_PER_TURN = 256 };

typedef struct osc_out {
    entrain_input *input;
    const entrain_stream_info *info;
    int socket;
    bool connected, split;
    char address[ADDRESS_SIZE];
    size_t count, *columns;
    /* A signal's frames are gathered into rows. */
    size_t span_frames, gathered;
    bool has_gap;
    float *frame;
    entrain_value *row;
    double messages, failures;
    _Alignas(double) char packet[UDP_LARGEST_PACKET];
} osc_out;

/* OSC keeps some characters for its patterns. */
static void append_name(char *address, const char *name)
{
    size_t at = strlen(address);
    for (address[at++] = '/'; *name && at + 1 < ADDRESS_SIZE; name++)
        address[at++] = (char)(*name == '.'                                    ? '/'
                               : isalnum((unsigned char)*name) || *name == '-' ? *name
                                                                               : '_');
    address[at] = '\0';
}

static void send_columns(osc_out *self, const char *address, const entrain_value *row,
                         const size_t *columns, size_t count)
{
    size_t size = 0;
#if ENTRAIN_WITH_LIBLO
    lo_message message = lo_message_new();
    bool whole = message != NULL;
    for (size_t i = 0; whole && i < count; i++)
        whole = (self->info->fields[columns[i]].flags & ENTRAIN_FIELD_TEXT
                     ? lo_message_add_string(message, row[columns[i]].text)
                     : lo_message_add_float(message, (float)row[columns[i]].number)) == 0;
    if (whole && lo_message_length(message, address) <= sizeof self->packet)
        lo_message_serialise(message, address, self->packet, &size);
    if (message)
        lo_message_free(message);
#else
    (void)address, (void)row, (void)columns, (void)count;
#endif
    self->messages++;
    self->failures += !size || !udp_send(self->socket, self->packet, size);
}

static void send_row(osc_out *self, const entrain_value *row)
{
    if (!self->split)
        send_columns(self, self->address, row, self->columns, self->count);
    for (size_t i = 0; self->split && i < self->count; i++) {
        const entrain_field *field = &self->info->fields[self->columns[i]];
        char address[ADDRESS_SIZE + 1];
        memcpy(address, self->address, ADDRESS_SIZE);
        append_name(address, field->name);
        if ((field->flags & ENTRAIN_FIELD_TEXT) || isfinite(row[self->columns[i]].number))
            send_columns(self, address, row, &self->columns[i], 1);
    }
}

/* A message is the mean of a span, and none is sent for a span with a gap. */
static void gather_span(osc_out *self)
{
    size_t channels = self->info->field_count;
    for (bool gap; self->gathered < self->span_frames; self->gathered++) {
        if (!entrain_input_read(self->input, self->frame, 1, &gap))
            return;
        self->has_gap |= gap;
        for (size_t c = 0; c < channels; c++)
            if (self->info->fields[c].flags & ENTRAIN_FIELD_HELD)
                self->row[c].number = self->frame[c];
            else
                self->row[c].number += self->frame[c] / (double)self->span_frames;
    }
    if (!self->has_gap)
        send_row(self, self->row);
    for (size_t c = 0; c < channels; c++)
        self->row[c].number = 0;
    self->gathered = 0;
    self->has_gap = false;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    osc_out *self = entrain_node_state(node);
    for (size_t i = 0; i < ROWS_PER_TURN && entrain_input_available(self->input); i++) {
        const entrain_value *row;
        if (self->info->kind == ENTRAIN_SIGNAL)
            gather_span(self);
        else if ((row = entrain_input_read_row(self->input)))
            send_row(self, row);
    }
    return ENTRAIN_OK;
}

static entrain_status choose_columns(entrain_node *node, osc_out *self, entrain_error *error)
{
    const entrain_stream_info *info = self->info;
    size_t listed = entrain_option_count(node, "columns");
    if (!(self->columns = calloc(listed + info->field_count, sizeof *self->columns)))
        return fail_memory(error);
    for (size_t f = 0; !listed && f < info->field_count; f++)
        if (!(info->fields[f].flags & ENTRAIN_FIELD_DETAIL))
            self->columns[self->count++] = f;
    for (size_t i = 0; i < listed; i++) {
        suggestion names = {.wanted = entrain_option_text_at(node, "columns", i)};
        int index = entrain_field_index(info, names.wanted);
        for (size_t f = 0; index < 0 && f < info->field_count; f++)
            suggestion_offer(&names, info->fields[f].name);
        if (index < 0)
            return entrain_fail(error, ENTRAIN_USAGE, "%s has no column \"%s\"; %s", info->name,
                                names.wanted, suggestion_text(&names));
        self->columns[self->count++] = (size_t)index;
    }
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!ENTRAIN_WITH_LIBLO)
        return fail_not_built(error, "LIBLO");
    osc_out *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "stream", 0);
    self->info = entrain_input_describe(self->input);
    self->split = entrain_option_flag(node, "split");
    const char *address = entrain_option_text(node, "address");
    if (address && (*address != '/' || strchr(address, ' ') || strlen(address) > ADDRESS_SIZE / 2))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "\"%s\" is no OSC address; give a short one such as /voice/pitch",
                            address);
    snprintf(self->address, ADDRESS_SIZE, "%s", address ? address : "/entrain");
    if (!address)
        append_name(self->address, self->info->name);
    if (self->info->kind == ENTRAIN_SIGNAL) {
        self->span_frames =
            (size_t)fmax(1, round(self->info->rate_hz / entrain_option_number(node, "rate")));
        self->frame = calloc(self->info->field_count, sizeof *self->frame);
        self->row = calloc(self->info->field_count, sizeof *self->row);
        if (!self->frame || !self->row)
            return fail_memory(error);
    }
    return choose_columns(node, self, error);
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    osc_out *self = entrain_node_state(node);
    self->socket =
        udp_connect(entrain_option_text(node, "host"), entrain_option_integer(node, "port"), error);
    self->connected = self->socket >= 0;
    return self->connected ? ENTRAIN_OK : error->status;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    osc_out *self = entrain_node_state(node);
    entrain_node_report_number(node, "messages", self->messages - self->failures);
    if (self->failures > 0)
        entrain_node_warn(
            node,
            "%.0f of %.0f messages could not be sent; check the network, or send fewer columns",
            self->failures, self->messages);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    osc_out *self = entrain_node_state(node);
    if (self->connected)
        close(self->socket);
    free(self->columns);
    free(self->frame);
    free(self->row);
}

static const entrain_option options[] = {
    {.name = "port",
     .type = ENTRAIN_INTEGER,
     .min = 1,
     .max = 65535,
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "The receiver's UDP port"},
    {.name = "host", .type = ENTRAIN_TEXT, .preset = "127.0.0.1", .help = "The receiver"},
    {.name = "address", .type = ENTRAIN_TEXT, .help = "By default /entrain/STREAM"},
    {.name = "columns",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The columns or channels to send, in order; by default all"},
    {.name = "split",
     .type = ENTRAIN_BOOLEAN,
     .preset = "false",
     .help = "A message to ADDRESS/COLUMN for each known value, in place of one for each row"},
    {.name = "rate",
     .type = ENTRAIN_NUMBER,
     .preset = "100",
     .min = 0.1,
     .max = 10000,
     .unit = "Hz",
     .help = "Messages a second for a signal, each the mean of its span"},
    {0}};

const entrain_node_type osc_out_node = {
    .abi = ENTRAIN_ABI,
    .name = "osc_out",
    .help = "Sends a stream as OSC to Max, Pure Data or SuperCollider",
    .inputs =
        (const entrain_port[]){{"stream", ENTRAIN_EITHER, 0, "Records, or a slow signal"}, {0}},
    .options = options,
    .state_size = sizeof(osc_out),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy};
