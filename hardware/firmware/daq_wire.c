#include "daq_wire.h"

enum { CHANNELS_AT = 4, BITS_AT = 5, FRAMES_AT = 6 }; /* in a payload of samples */

uint16_t daq_crc(const uint8_t *bytes, size_t size)
{
    /* A byte at a time with no table: x^16 + x^12 + x^5 + 1 folded by hand. */
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i < size; i++) {
        uint8_t top = (uint8_t)(crc >> 8 ^ bytes[i]);
        uint16_t folded = (uint8_t)(top ^ top >> 4);
        crc = (uint16_t)(crc << 8 ^ folded << 12 ^ folded << 5 ^ folded);
    }
    return crc;
}

static void put(uint8_t *out, uint32_t value, uint8_t size)
{
    for (uint8_t i = 0; i < size; i++, value >>= 8)
        out[i] = (uint8_t)value;
}

static uint32_t get(const uint8_t *in, uint8_t size)
{
    uint32_t value = 0;
    while (size--)
        value = value << 8 | in[size];
    return value;
}

static size_t seal(uint8_t *packet, uint8_t type, uint8_t payload_size)
{
    size_t end = (size_t)DAQ_PAYLOAD_AT + payload_size;
    packet[0] = DAQ_MARK_1;
    packet[1] = DAQ_MARK_2;
    packet[DAQ_TYPE_AT] = type;
    packet[DAQ_SIZE_AT] = payload_size;
    put(packet + end, daq_crc(packet + DAQ_TYPE_AT, end - DAQ_TYPE_AT), DAQ_CRC_SIZE);
    return end + DAQ_CRC_SIZE;
}

static bool is_format(uint8_t channels, uint8_t bits)
{
    return channels >= 1 && channels <= DAQ_MAX_CHANNELS && bits >= 1 && bits <= DAQ_MAX_BITS;
}

size_t daq_write_hello(uint8_t *out, const daq_hello *hello)
{
    uint8_t *payload = out + DAQ_PAYLOAD_AT;
    payload[0] = DAQ_VERSION;
    payload[1] = hello->channels;
    payload[2] = hello->bits;
    put(payload + 3, hello->rate_hz, 4);
    put(payload + 7, hello->full_scale_mv, 2);
    payload[9] = hello->pair;
    payload[10] = hello->locked;
    return seal(out, DAQ_HELLO, DAQ_HELLO_SIZE);
}

bool daq_read_hello(const uint8_t *payload, size_t size, daq_hello *hello)
{
    if (size < DAQ_HELLO_SIZE || payload[0] != DAQ_VERSION)
        return false;
    hello->channels = payload[1];
    hello->bits = payload[2];
    hello->rate_hz = get(payload + 3, 4);
    hello->full_scale_mv = (uint16_t)get(payload + 7, 2);
    hello->pair = payload[9];
    hello->locked = payload[10] != 0;
    return is_format(hello->channels, hello->bits) && hello->rate_hz && hello->full_scale_mv;
}

uint8_t daq_packet_frames(const daq_hello *format)
{
    int frames = (DAQ_MAX_PAYLOAD - DAQ_SAMPLES_HEAD) * 8 / (format->channels * format->bits);
    return frames < UINT8_MAX ? (uint8_t)frames : UINT8_MAX;
}

void daq_pack_begin(daq_packer *self, uint8_t *out, uint32_t counter, const daq_hello *format)
{
    uint8_t *payload = out + DAQ_PAYLOAD_AT;
    put(payload, counter, 4);
    payload[CHANNELS_AT] = format->channels;
    payload[BITS_AT] = format->bits;
    payload[FRAMES_AT] = 0;
    *self = (daq_packer){.packet = out, .size = DAQ_SAMPLES_HEAD};
}

void daq_pack_frame(daq_packer *self, const uint16_t *codes)
{
    uint8_t *payload = self->packet + DAQ_PAYLOAD_AT;
    for (uint8_t c = 0; c < payload[CHANNELS_AT]; c++) {
        uint32_t waiting = (uint32_t)codes[c] << self->spare_bits | self->spare;
        self->spare_bits += payload[BITS_AT];
        for (; self->spare_bits >= 8; self->spare_bits -= 8, waiting >>= 8)
            payload[self->size++] = (uint8_t)waiting;
        self->spare = (uint8_t)waiting;
    }
    payload[FRAMES_AT]++;
}

size_t daq_pack_end(daq_packer *self)
{
    if (self->spare_bits)
        self->packet[DAQ_PAYLOAD_AT + self->size++] = self->spare;
    return seal(self->packet, DAQ_SAMPLES, self->size);
}

bool daq_read_samples(const uint8_t *payload, size_t size, daq_samples *samples)
{
    if (size < DAQ_SAMPLES_HEAD)
        return false;
    *samples = (daq_samples){.counter = get(payload, 4),
                             .channels = payload[CHANNELS_AT],
                             .bits = payload[BITS_AT],
                             .frames = payload[FRAMES_AT],
                             .packed = payload + DAQ_SAMPLES_HEAD};
    uint32_t bits = (uint32_t)samples->frames * samples->channels * samples->bits;
    return is_format(samples->channels, samples->bits) && samples->frames &&
           size == DAQ_SAMPLES_HEAD + (bits + 7) / 8;
}

uint16_t daq_code_at(const daq_samples *samples, size_t index)
{
    size_t bit = index * samples->bits;
    uint8_t skipped = bit % 8;
    uint32_t bytes = get(samples->packed + bit / 8, (uint8_t)((skipped + samples->bits + 7) / 8));
    return (uint16_t)(bytes >> skipped & (((uint32_t)1 << samples->bits) - 1));
}

static uint8_t *put_hexadecimal(uint8_t *out, uint32_t value)
{
    uint8_t digits = 1;
    for (uint32_t rest = value >> 4; rest; rest >>= 4)
        digits++;
    for (uint8_t i = digits; i--; value >>= 4)
        out[i] = (uint8_t)((value & 15) + ((value & 15) < 10 ? '0' : 'A' - 10));
    return out + digits;
}

static uint8_t *put_decimal(uint8_t *out, uint16_t value)
{
    uint8_t digits = 1;
    for (uint16_t rest = value / 10; rest; rest /= 10)
        digits++;
    for (uint8_t i = digits; i--; value /= 10)
        out[i] = (uint8_t)('0' + value % 10);
    return out + digits;
}

static size_t end_line(const uint8_t *line, uint8_t *at)
{
    *at++ = '\r';
    *at++ = '\n';
    return (size_t)(at - line);
}

size_t daq_write_teensydaq(uint8_t *out, uint32_t counter, const uint16_t *codes,
                           const daq_hello *format)
{
    out[0] = 'T';
    uint8_t *at = put_hexadecimal(out + 1, counter);
    for (uint8_t c = 0; c < format->channels; c++) {
        *at++ = ' ';
        at = put_hexadecimal(at, (uint32_t)codes[c] << DAQ_TEENSYDAQ_BITS >> format->bits);
    }
    return end_line(out, at);
}

size_t daq_write_numbers(uint8_t *out, const uint16_t *codes, const daq_hello *format)
{
    uint8_t *at = put_decimal(out, codes[0]);
    for (uint8_t c = 1; c < format->channels; c++) {
        *at++ = ',';
        at = put_decimal(at, codes[c]);
    }
    return end_line(out, at);
}
