/* What a board sends: entrain's binary packets, TeensyDAQ's lines (IPEM, Ghent) and plain numbers.
 * Freestanding C for 8-bit and 32-bit boards and for the host. docs/hardware.md has the layouts. */
#ifndef HARDWARE_FIRMWARE_DAQ_WIRE_H
#define HARDWARE_FIRMWARE_DAQ_WIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum daq_protocol { DAQ_BINARY, DAQ_TEENSYDAQ, DAQ_NUMBERS } daq_protocol;

enum {
    DAQ_VERSION = 1,
    DAQ_MAX_CHANNELS = 16,
    DAQ_MAX_BITS = 16,

    /* A packet: two marks, type, payload size, payload, and the CRC of all but the marks. */
    DAQ_MARK_1 = 0xE7,
    DAQ_MARK_2 = 0xA5,
    DAQ_HELLO = 'H',
    DAQ_SAMPLES = 'S',
    DAQ_TYPE_AT = 2,
    DAQ_SIZE_AT = 3,
    DAQ_PAYLOAD_AT = 4,
    DAQ_CRC_SIZE = 2,
    DAQ_MAX_PAYLOAD = 240,
    DAQ_MAX_PACKET = DAQ_PAYLOAD_AT + DAQ_MAX_PAYLOAD + DAQ_CRC_SIZE, /* no line is longer */
    DAQ_HELLO_SIZE = 11,
    DAQ_SAMPLES_HEAD = 7, /* counter, channels, bits, frames */

    DAQ_TEENSYDAQ_BITS = 13,
    DAQ_TEENSYDAQ_FULL_SCALE_MV = 3300,
    DAQ_PAIRS = 3
};

typedef struct daq_hello {
    uint32_t rate_hz;
    uint16_t full_scale_mv; /* the voltage of the code 2^bits */
    uint8_t channels, bits;
    uint8_t pair; /* the electrode pair in use, from 0 */
    bool locked;
} daq_hello;

/* A packet of samples that is being filled. */
typedef struct daq_packer {
    uint8_t *packet;
    uint8_t size; /* of the payload so far, in whole bytes */
    uint8_t spare, spare_bits;
} daq_packer;

/* CRC-16/CCITT-FALSE. */
uint16_t daq_crc(const uint8_t *bytes, size_t size);

/* The writers need DAQ_MAX_PACKET bytes at `out`, and return how many they used. */
size_t daq_write_hello(uint8_t *out, const daq_hello *hello);
size_t daq_write_teensydaq(uint8_t *out, uint32_t counter, const uint16_t *codes,
                           const daq_hello *format);
size_t daq_write_numbers(uint8_t *out, const uint16_t *codes, const daq_hello *format);

/* The most frames that one packet holds. */
uint8_t daq_packet_frames(const daq_hello *format);
void daq_pack_begin(daq_packer *self, uint8_t *out, uint32_t counter, const daq_hello *format);
void daq_pack_frame(daq_packer *self, const uint16_t *codes);
size_t daq_pack_end(daq_packer *self);

/* The readers take a payload whose CRC is right, and return false if it makes no sense. */
bool daq_read_hello(const uint8_t *payload, size_t size, daq_hello *hello);

typedef struct daq_samples {
    uint32_t counter; /* of the first frame */
    uint8_t channels, bits, frames;
    const uint8_t *packed;
} daq_samples;

bool daq_read_samples(const uint8_t *payload, size_t size, daq_samples *samples);
/* Code number `index`, counting through the channels of each frame. */
uint16_t daq_code_at(const daq_samples *samples, size_t index);

#ifdef __cplusplus
}
#endif
#endif
