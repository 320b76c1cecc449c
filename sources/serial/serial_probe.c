#include "sources/serial/serial_probe.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/devices/monotonic.h"
#include "core/fail.h"
#include "sources/serial/arrival_rate.h"

/* Never 1200 or 134 baud, which send boards into their boot loaders. */
static const int bauds[] = {SERIAL_FIRST_BAUD, 500000, 9600, 1000000, 57600, 230400, 38400, 19200};
static const double teensydaq_rates_hz[] = {8000, 11025};
static const double teensydaq_highest_command_hz = 9999;

static const double boot_s = 2.5; /* opening its port resets an Arduino */
static const double baud_trial_s = 0.6;
static const double stale_s = 0.1; /* old bytes all come at once */
static const double short_timing_s = 0.3, full_timing_s = 2, doubtful_timing_s = 7;
static const double timing_growth = 1.5;
static const double answer_s = 2;      /* for a hello after SET SR */
static const double same_rate = 0.015; /* TeensyDAQ's timer is off by up to 1% */
static const double other_rate = 0.1;
static const double fastest_board_hz = 2e5;
enum { CONVINCING_LINES = 4, STALE_FRAMES = 512, STALE_SKIP = 1000, NOISE_BYTES = 8 };

/* What one protocol's decoder has made of the bytes. */
typedef struct candidate {
    serial_decoder decoder;
    serial_format format;
    uint64_t packets, agreeing; /* in all, and since the channels last changed */
    double now_s, first_s, last_s, frames;
    uint32_t expected;
    arrival_rate arrivals;
} candidate;

typedef struct probe {
    serial_link *link;
    serial_pump *pump;
    const serial_wishes *wishes;
    candidate candidates[SERIAL_PROTOCOL_COUNT];
    double now_s;
    bool ended;
    size_t bytes, noise_bytes; /* the second since the baud rate last changed */
} probe;

static void forget_packets(candidate *self)
{
    self->format.stale_packets = self->packets;
    self->agreeing = 0;
    self->frames = 0;
    self->arrivals.count = 0;
}

static void take_hello(candidate *self, const daq_hello *hello)
{
    if (self->format.rate_hz > 0 && self->format.rate_hz != hello->rate_hz)
        forget_packets(self);
    self->format.rate_hz = hello->rate_hz;
    self->format.full_scale_v = hello->full_scale_mv / 1000.0;
}

static void take_samples(candidate *self, const serial_packet *packet)
{
    bool convinced = self->agreeing >= CONVINCING_LINES;
    if (packet->channels != self->format.channels ||
        strcmp(packet->label, self->format.labels[0]) != 0) {
        if (convinced)
            return;
        forget_packets(self);
    }
    uint32_t skip = self->decoder.protocol == DAQ_NUMBERS ? 0 : packet->counter - self->expected;
    if (skip >= STALE_SKIP) {
        if (self->last_s - self->first_s < stale_s && self->frames < STALE_FRAMES)
            forget_packets(self);
        self->arrivals.count = 0;
    } else if (self->agreeing) {
        self->frames += skip;
    }
    if (self->agreeing++ == 0) {
        self->first_s = self->now_s;
        self->format.channels = packet->channels;
        self->format.bits = packet->bits;
        memcpy(self->format.labels, self->decoder.labels, sizeof self->format.labels);
    }
    self->last_s = self->now_s;
    self->expected = packet->counter + (uint32_t)packet->frames;
    self->frames += (double)packet->frames;
    arrival_rate_add(&self->arrivals, self->now_s, self->frames);
}

static void take_packet(const serial_packet *packet, void *context)
{
    candidate *self = context;
    if (packet->kind == PACKET_HELLO)
        take_hello(self, &packet->hello);
    else if (packet->kind == PACKET_SAMPLES)
        take_samples(self, packet);
    else
        self->frames++;
    self->packets++;
    if (packet->kind == PACKET_DAMAGED && !self->agreeing)
        forget_packets(self);
}

/* False once there is no more to be had. */
static bool hear(probe *self)
{
    serial_chunk chunk;
    self->ended = self->ended || !serial_pump_read_ahead(self->pump, &chunk);
    if (self->ended)
        return false;
    self->now_s = chunk.time_s;
    self->bytes += chunk.size;
    for (size_t i = 0; i < chunk.size; i++)
        self->noise_bytes += chunk.bytes[i] > '~' || chunk.bytes[i] < '\t';
    for (size_t p = 0; p < SERIAL_PROTOCOL_COUNT; p++) {
        self->candidates[p].now_s = chunk.time_s;
        serial_decode(&self->candidates[p].decoder, chunk.bytes, chunk.size);
    }
    return true;
}

static candidate *convincing(probe *self)
{
    for (int p = 0; p < SERIAL_PROTOCOL_COUNT; p++) {
        candidate *each = &self->candidates[p];
        bool wanted = self->wishes->protocol == SERIAL_ANY_PROTOCOL || self->wishes->protocol == p;
        bool enough = p == DAQ_BINARY ? each->agreeing && each->format.rate_hz > 0
                                      : each->agreeing >= CONVINCING_LINES;
        if (wanted && enough && (self->ended || each->last_s - each->first_s >= stale_s))
            return each;
    }
    return NULL;
}

static uint64_t packets_so_far(const probe *self)
{
    uint64_t count = 0;
    for (size_t p = 0; p < SERIAL_PROTOCOL_COUNT; p++)
        count += self->candidates[p].agreeing;
    return count;
}

/* At the wrong baud rate a UART gives noise, or nothing. */
static candidate *recognise(probe *self)
{
    double start_s = self->now_s, trial_s = start_s;
    uint64_t packets = 0;
    size_t baud = 0;
    while (hear(self) && !convincing(self) && self->now_s - start_s < self->wishes->timeout_s) {
        if (!self->wishes->find_baud || self->now_s - trial_s < baud_trial_s)
            continue;
        bool noisy = self->noise_bytes >= NOISE_BYTES && packets_so_far(self) <= packets + 1;
        bool mute = self->now_s - start_s > boot_s && (baud ? !packets_so_far(self) : !self->bytes);
        bool said_hello = self->candidates[DAQ_BINARY].format.rate_hz > 0;
        if ((noisy || mute) && !said_hello) {
            serial_link_set_baud(self->link, bauds[++baud % COUNT_OF(bauds)]);
            for (size_t p = 0; p < SERIAL_PROTOCOL_COUNT; p++)
                forget_packets(&self->candidates[p]);
        }
        self->noise_bytes = 0;
        trial_s = self->now_s;
        packets = packets_so_far(self);
    }
    bool ended = self->ended;
    self->ended = true; /* what has come is all that there is to go by */
    candidate *found = convincing(self);
    self->ended = ended;
    return found;
}

static bool within(double rate_hz, double nominal_hz, double tolerance)
{
    return fabs(rate_hz / nominal_hz - 1) <= tolerance;
}

static double rounded(double value, int digits)
{
    double step = pow(10, floor(log10(value)) + 1 - digits);
    return step < 1 ? round(value / step) / round(1 / step) : round(value / step) * step;
}

/* The rate that was asked for, or a usual one, if `rate_hz` is that near it; otherwise NAN. */
static double expected_rate(const probe *self, bool is_teensydaq, double rate_hz, double tolerance)
{
    if (within(rate_hz, self->wishes->rate_hz, tolerance))
        return self->wishes->rate_hz;
    for (size_t i = 0; is_teensydaq && i < COUNT_OF(teensydaq_rates_hz); i++)
        if (within(rate_hz, teensydaq_rates_hz[i], tolerance))
            return teensydaq_rates_hz[i];
    return NAN;
}

/* A backlog can pass for any rate for a moment, so two looks in a row, at an ever longer span, must
 * agree. An unexpected rate needs a longer one, and one that just misses an expected rate, as on a
 * busy computer, longer still. NAN if the lines are too few, or come from a file. */
static double time_lines(probe *self, const candidate *board)
{
    bool is_teensydaq = board->decoder.protocol == DAQ_TEENSYDAQ;
    double deadline_s = self->now_s + doubtful_timing_s + self->wishes->timeout_s;
    double span_s = 0, rate_hz = NAN;
    while (hear(self) && self->now_s < deadline_s) {
        if (arrival_rate_span_s(&board->arrivals) < fmax(short_timing_s, timing_growth * span_s))
            continue;
        double before_hz = rate_hz;
        span_s = arrival_rate_span_s(&board->arrivals);
        rate_hz = arrival_rate_hz(&board->arrivals);
        double expected_hz = expected_rate(self, is_teensydaq, rate_hz, same_rate);
        if (within(before_hz, expected_hz, same_rate))
            return expected_hz;
        bool doubtful = !isnan(expected_rate(self, is_teensydaq, rate_hz, other_rate));
        if (within(before_hz, rate_hz, same_rate / 3) &&
            span_s >= (doubtful ? doubtful_timing_s : full_timing_s))
            break;
    }
    if (span_s < full_timing_s || !(rate_hz > 0 && rate_hz < fastest_board_hz))
        return NAN;
    double expected_hz = expected_rate(self, is_teensydaq, rate_hz, same_rate);
    if (!isnan(expected_hz))
        return expected_hz;
    /* A sketch that waits 10 ms between lines runs at 97 Hz, not at 100. */
    double round_hz = rounded(rate_hz, 2), tolerance = is_teensydaq ? same_rate : same_rate / 5;
    return within(rate_hz, round_hz, tolerance) ? round_hz : rounded(rate_hz, 4);
}

void serial_rate_command(char text[SERIAL_COMMAND_SIZE], daq_protocol protocol, double rate_hz)
{
    /* Our own firmware may hold half a line of noise, which the first newline clears. */
    snprintf(text, SERIAL_COMMAND_SIZE, "%sSET SR %04.0f\n", protocol == DAQ_BINARY ? "\n" : "",
             rate_hz);
}

static bool ask_for_rate(probe *self, candidate *board)
{
    char command[SERIAL_COMMAND_SIZE];
    serial_rate_command(command, board->format.protocol, self->wishes->rate_hz);
    board->format.rate_was_set = serial_link_write(self->link, command);
    return board->format.rate_was_set;
}

static entrain_status fail_rate(const probe *self, double rate_hz, entrain_error *error)
{
    return entrain_fail(error, ENTRAIN_FAILED,
                        "%s keeps to %g Hz and cannot be set to %g Hz; ask for another rate, or "
                        "leave rate out",
                        serial_link_path(self->link), rate_hz, self->wishes->rate_hz);
}

static entrain_status settle_hello_rate(probe *self, candidate *board, entrain_error *error)
{
    double wanted_hz = self->wishes->rate_hz, deadline_s = self->now_s + answer_s;
    if (isnan(wanted_hz) || wanted_hz == board->format.rate_hz)
        return ENTRAIN_OK;
    if (ask_for_rate(self, board))
        while (self->now_s < deadline_s && hear(self))
            if (board->format.rate_hz == wanted_hz)
                return ENTRAIN_OK;
    return fail_rate(self, board->format.rate_hz, error);
}

static entrain_status settle_line_rate(probe *self, candidate *board, entrain_error *error)
{
    bool is_teensydaq = board->decoder.protocol == DAQ_TEENSYDAQ;
    double wanted_hz = self->wishes->rate_hz;
    board->format.rate_hz = wanted_hz;
    board->format.full_scale_v = DAQ_TEENSYDAQ_FULL_SCALE_MV / 1000.0;
    if (isnan(wanted_hz)) {
        double rate_hz = time_lines(self, board);
        board->format.rate_is_unsure = isnan(rate_hz) || !is_teensydaq;
        board->format.rate_hz = isnan(rate_hz) && is_teensydaq ? teensydaq_rates_hz[0] : rate_hz;
        if (isnan(board->format.rate_hz))
            return entrain_fail(error, ENTRAIN_FAILED,
                                "cannot tell how many lines a second %s sends; give its rate",
                                serial_link_path(self->link));
        return ENTRAIN_OK;
    }
    if (!is_teensydaq || !serial_link_is_terminal(self->link))
        return ENTRAIN_OK;
    double rate_hz = time_lines(self, board);
    if (rate_hz != wanted_hz && !isnan(rate_hz) && wanted_hz <= teensydaq_highest_command_hz &&
        ask_for_rate(self, board)) {
        for (double until_s = self->now_s + serial_rate_change_s; self->now_s < until_s;)
            if (!hear(self))
                break;
        forget_packets(board);
        rate_hz = time_lines(self, board);
    }
    return isnan(rate_hz) || within(rate_hz, wanted_hz, other_rate)
               ? ENTRAIN_OK
               : fail_rate(self, rate_hz, error);
}

static entrain_status fail_unrecognised(const probe *self, entrain_error *error)
{
    const char *path = serial_link_path(self->link);
    if (!self->bytes)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s is silent; check that it is the right port, that the board's "
                            "sketch is running, and that the cable carries data",
                            path);
    return entrain_fail(error, ENTRAIN_FAILED,
                        "%s sent %zu bytes but no run of samples; check baud and protocol, and "
                        "have the sketch print one line of numbers for each sample",
                        path, self->bytes);
}

entrain_status serial_probe(serial_link *link, serial_pump *pump, const serial_wishes *wishes,
                            serial_format *format, entrain_error *error)
{
    probe *self = calloc(1, sizeof *self);
    if (!self)
        return fail_memory(error);
    self->link = link;
    self->pump = pump;
    self->wishes = wishes;
    self->now_s = monotonic_s();
    for (int p = 0; p < SERIAL_PROTOCOL_COUNT; p++) {
        candidate *each = &self->candidates[p];
        each->format.protocol = each->decoder.protocol = (daq_protocol)p;
        each->decoder.handler = take_packet;
        each->decoder.context = each;
        if (serial_link_is_terminal(link))
            serial_decoder_resume(&each->decoder);
    }
    candidate *board = recognise(self);
    entrain_status status = !board ? fail_unrecognised(self, error)
                            : board->format.protocol == DAQ_BINARY
                                ? settle_hello_rate(self, board, error)
                                : settle_line_rate(self, board, error);
    if (board)
        *format = board->format;
    free(self);
    return status;
}
