/* A board's three protocols, and the timeline that places their frames.
 * An input is a byte for the protocol, a byte for the size of a read, and the board's bytes. */
#include <math.h>
#include <string.h>

#include "core/formats/bytes.h"
#include "sources/serial/serial_timeline.h"
#include "tests/fuzz/harness.h"

static const double rate_hz = 100, read_interval_s = 0.2, patience_s = 0.5;

typedef struct listener {
    byte_buffer heard;
    serial_timeline timeline;
    size_t channels;
    uint64_t frames;
    double now_s;
} listener;

static void count_frames(void *context, const double *values, size_t frames)
{
    listener *self = context;
    for (size_t i = 0; i < frames * self->channels; i++)
        REQUIRE(isfinite((float)values[i]));
    self->frames += frames;
}

static void count_gap(void *context, uint64_t frames)
{
    ((listener *)context)->frames += frames;
}

static void ignore_restart(void *context)
{
    (void)context;
}

static void take_packet(const serial_packet *packet, void *context)
{
    listener *self = context;
    bytes_append_integer(&self->heard, packet->kind, 1);
    if (packet->kind == PACKET_SAMPLES) {
        REQUIRE(packet->frames && packet->channels && packet->channels <= SERIAL_MAX_CHANNELS);
        fuzz_require_utf8(packet->label);
        bytes_append_integer(&self->heard, packet->counter, sizeof packet->counter);
        bytes_append(&self->heard, packet->values,
                     packet->frames * packet->channels * sizeof *packet->values);
        self->channels = self->channels ? self->channels : packet->channels;
    }
    if (packet->kind == PACKET_DAMAGED ||
        (packet->kind == PACKET_SAMPLES && packet->channels == self->channels))
        serial_timeline_take(&self->timeline, packet, self->now_s);
}

/* Returns the packets that were found, for the caller to free. */
static byte_buffer decode(daq_protocol protocol, const byte_buffer *wire, size_t read_size)
{
    listener self = {.timeline = {.protocol = protocol,
                                  .rate_hz = rate_hz,
                                  .listener = {count_frames, count_gap, ignore_restart, &self}}};
    serial_decoder decoder = {.protocol = protocol, .handler = take_packet, .context = &self};
    for (size_t at = 0; at < wire->size; at += read_size) {
        size_t left = wire->size - at;
        serial_decode(&decoder, wire->bytes + at, left < read_size ? left : read_size);
        self.now_s += read_interval_s;
        serial_timeline_wait(&self.timeline, self.now_s, patience_s);
    }
    serial_timeline_finish(&self.timeline);
    REQUIRE(self.frames == self.timeline.written);
    return self.heard;
}

/* Random bytes seldom pass a CRC, so each packet whose CRC is given as 0 gets the right one. */
static void seal_packets(byte_buffer *wire)
{
    for (size_t at = 0; at + DAQ_PAYLOAD_AT <= wire->size; at++) {
        uint8_t *packet = wire->bytes + at;
        size_t end = (size_t)DAQ_PAYLOAD_AT + packet[DAQ_SIZE_AT];
        if (*packet != DAQ_MARK_1 || at + end + DAQ_CRC_SIZE > wire->size || packet[end] ||
            packet[end + 1])
            continue;
        uint16_t crc = daq_crc(packet + DAQ_TYPE_AT, end - DAQ_TYPE_AT);
        packet[end] = (uint8_t)crc;
        packet[end + 1] = (uint8_t)(crc >> 8);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    if (size < 3)
        return 0;
    daq_protocol protocol = bytes[0] % SERIAL_PROTOCOL_COUNT;
    byte_buffer wire = {0};
    bytes_append(&wire, bytes + 2, size - 2);
    seal_packets(&wire);
    byte_buffer whole = decode(protocol, &wire, wire.size);
    byte_buffer cut_up = decode(protocol, &wire, 1U + bytes[1]);
    REQUIRE(whole.size == cut_up.size);
    REQUIRE(!whole.size || memcmp(whole.bytes, cut_up.bytes, whole.size) == 0);
    bytes_free(&whole);
    bytes_free(&cut_up);
    bytes_free(&wire);
    return 0;
}
