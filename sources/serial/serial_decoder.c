#include "sources/serial/serial_decoder.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/number.h"

void serial_decoder_resume(serial_decoder *self)
{
    self->size = 0;
    self->in_cut_line = true;
}

/* Binary packets --------------------------------------------------------------------------------
 */

static void hand_over_packet(serial_decoder *self, const uint8_t *bytes)
{
    const uint8_t *payload = bytes + DAQ_PAYLOAD_AT;
    serial_packet packet = {.kind = PACKET_HELLO};
    daq_samples samples;
    if (bytes[DAQ_TYPE_AT] == DAQ_HELLO &&
        daq_read_hello(payload, bytes[DAQ_SIZE_AT], &packet.hello))
        self->handler(&packet, self->context);
    if (bytes[DAQ_TYPE_AT] != DAQ_SAMPLES ||
        !daq_read_samples(payload, bytes[DAQ_SIZE_AT], &samples))
        return;
    packet = (serial_packet){.counter = samples.counter,
                             .frames = samples.frames,
                             .channels = samples.channels,
                             .bits = samples.bits,
                             .values = self->values,
                             .label = ""};
    for (size_t i = 0; i < packet.frames * packet.channels; i++)
        self->values[i] = daq_code_at(&samples, i);
    self->handler(&packet, self->context);
}

/* How many bytes are dealt with: a packet, or one byte that begins none; 0 if more are needed. */
static size_t take_packet(serial_decoder *self, const uint8_t *bytes, size_t size)
{
    if (size < DAQ_PAYLOAD_AT)
        return 0;
    if (bytes[0] != DAQ_MARK_1 || bytes[1] != DAQ_MARK_2 || bytes[DAQ_SIZE_AT] > DAQ_MAX_PAYLOAD)
        return 1;
    size_t end = (size_t)DAQ_PAYLOAD_AT + bytes[DAQ_SIZE_AT];
    if (size < end + DAQ_CRC_SIZE)
        return 0;
    if (daq_crc(bytes + DAQ_TYPE_AT, end - DAQ_TYPE_AT) != (bytes[end] | bytes[end + 1] << 8))
        return 1;
    hand_over_packet(self, bytes);
    return end + DAQ_CRC_SIZE;
}

static void decode_packets(serial_decoder *self, const uint8_t *bytes, size_t size)
{
    while (size) {
        size_t count = size < SERIAL_LINE_SIZE - self->size ? size : SERIAL_LINE_SIZE - self->size;
        memcpy(self->waiting + self->size, bytes, count);
        self->size += count;
        bytes += count;
        size -= count;
        size_t at = 0;
        for (size_t used; (used = take_packet(self, self->waiting + at, self->size - at));)
            at += used;
        self->size -= at;
        memmove(self->waiting, self->waiting + at, self->size);
    }
}

/* TeensyDAQ's lines -----------------------------------------------------------------------------
 */

static int hexadecimal_digit(uint8_t byte)
{
    if (byte >= '0' && byte <= '9')
        return byte - '0';
    byte |= 'a' - 'A';
    return byte >= 'a' && byte <= 'f' ? byte - 'a' + 10 : -1;
}

/* NULL unless there are one to eight digits. */
static const uint8_t *read_hexadecimal(const uint8_t *at, uint32_t *value)
{
    const uint8_t *start = at;
    *value = 0;
    for (int digit; (digit = hexadecimal_digit(*at)) >= 0; at++)
        *value = *value << 4 | (uint32_t)digit;
    return at > start && at - start <= 8 ? at : NULL;
}

static void take_teensydaq_line(serial_decoder *self)
{
    serial_packet packet = {
        .frames = 1, .bits = DAQ_TEENSYDAQ_BITS, .values = self->values, .label = ""};
    /* Whatever comes before the last T is the rest of a cut line, or noise. */
    const uint8_t *at = memrchr(self->waiting, 'T', self->size), *end = self->waiting + self->size;
    at = at ? read_hexadecimal(at + 1, &packet.counter) : NULL;
    while (at && *at == ' ' && packet.channels < SERIAL_MAX_CHANNELS) {
        uint32_t code;
        at = read_hexadecimal(at + 1, &code);
        if (code > 1U << DAQ_TEENSYDAQ_BITS)
            return;
        self->values[packet.channels++] = code;
    }
    if (at == end && packet.channels)
        self->handler(&packet, self->context);
}

/* Plain numbers ---------------------------------------------------------------------------------
 */

static bool read_numbers(serial_decoder *self, serial_packet *packet)
{
    static const char separators[] = ",; \t";
    char line[SERIAL_LINE_SIZE + 1], *rest;
    memcpy(line, self->waiting, self->size + 1);
    const char *label = "";
    for (char *word = strtok_r(line, separators, &rest); word;
         word = strtok_r(NULL, separators, &rest)) {
        char *colon = strpbrk(word, ":=");
        if (colon) {
            *colon = '\0';
            label = word;
            word = colon + 1;
            if (!*word)
                continue;
        }
        double *value = &self->values[packet->channels];
        if (packet->channels == SERIAL_MAX_CHANNELS || !number_read(word, value) ||
            fabs(*value) > FLT_MAX)
            return false;
        snprintf(self->labels[packet->channels++], SERIAL_LABEL_SIZE, "%s", label);
        label = "";
    }
    return packet->channels > 0;
}

static bool is_printable(const serial_decoder *self)
{
    for (size_t i = 0; i < self->size; i++)
        if ((self->waiting[i] < ' ' && self->waiting[i] != '\t') || self->waiting[i] > '~')
            return false;
    return true;
}

/* "Sensor ready" takes no sample's place. Arduino's nan, inf and ovf, and spoilt digits, do. */
static bool stood_for_a_frame(const serial_decoder *self)
{
    static const char *const unknowns[] = {"nan", "inf", "ovf"};
    const char *line = (const char *)self->waiting;
    size_t letters = 0, digits = 0;
    bool has_word = false;
    for (size_t i = 0; i <= self->size; i++) {
        if ((line[i] | ('a' - 'A')) >= 'a' && (line[i] | ('a' - 'A')) <= 'z') {
            letters++;
            continue;
        }
        bool unknown = false;
        for (size_t u = 0; u < 3 && letters == 3; u++)
            unknown |= memcmp(line + i - letters, unknowns[u], letters) == 0;
        digits += unknown || (line[i] >= '0' && line[i] <= '9');
        has_word |= letters >= 3 && !unknown && line[i] != ':' && line[i] != '=';
        letters = 0;
    }
    return digits && !(has_word && is_printable(self));
}

static void take_numbers_line(serial_decoder *self, bool had_return)
{
    serial_packet packet = {.frames = 1, .values = self->values, .label = self->labels[0]};
    if (self->in_cut_line)
        return;
    /* Where lines end in CR LF, a lone LF is part of some noise. */
    if (self->lines_end_in_return && !had_return)
        return;
    if (is_printable(self) && read_numbers(self, &packet))
        self->lines_end_in_return = had_return;
    else if (stood_for_a_frame(self))
        packet.kind = PACKET_DAMAGED;
    else
        return;
    self->handler(&packet, self->context);
}

/* Plain numbers have no counter, so a frame that is too long to read must still keep its place. */
static void give_up_line(serial_decoder *self)
{
    self->waiting[self->size] = '\0';
    serial_packet lost = {
        .kind = PACKET_DAMAGED, .frames = 1, .values = self->values, .label = self->labels[0]};
    if (self->protocol != DAQ_TEENSYDAQ && !self->in_cut_line && stood_for_a_frame(self))
        self->handler(&lost, self->context);
    serial_decoder_resume(self);
}

static void end_line(serial_decoder *self)
{
    bool had_return = self->size && self->waiting[self->size - 1] == '\r';
    self->size -= had_return;
    while (self->size && self->waiting[self->size - 1] == ' ')
        self->size--;
    self->waiting[self->size] = '\0';
    if (self->protocol == DAQ_TEENSYDAQ)
        take_teensydaq_line(self);
    else
        take_numbers_line(self, had_return);
    self->size = 0;
    self->in_cut_line = false;
}

void serial_decode(serial_decoder *self, const uint8_t *bytes, size_t size)
{
    if (self->protocol == DAQ_BINARY) {
        decode_packets(self, bytes, size);
        return;
    }
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == '\n') {
            end_line(self);
            continue;
        }
        if (self->size == SERIAL_LINE_SIZE)
            give_up_line(self);
        self->waiting[self->size++] = bytes[i];
    }
}
