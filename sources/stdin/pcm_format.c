#include "sources/stdin/pcm_format.h"

#include <poll.h>
#include <unistd.h>

#include "core/fail.h"
#include "core/formats/bytes.h"

enum { WAVE_INTEGER = 1, WAVE_FLOAT = 3, WAVE_EXTENSIBLE = 0xFFFE, KEPT_BYTES = 40 };
/* arecord, SoX and FFmpeg stand in for an unknown length with 2 or 4 GB, or nearly. */
static const uint32_t least_made_up_size = 0x7FFF0000;

size_t pcm_sample_bytes(pcm_encoding encoding)
{
    static const size_t sizes[] = {1, 2, 3, 4, 4, 8};
    return sizes[encoding];
}

entrain_format pcm_stream_format(pcm_encoding encoding)
{
    return encoding < PCM_F32 ? (entrain_format)(8 * pcm_sample_bytes(encoding)) : ENTRAIN_FLOAT32;
}

static uint64_t little_endian(const uint8_t *bytes, size_t size)
{
    return bytes_take_integer(&(byte_cursor){.at = bytes, .left = size}, size);
}

static float decode(pcm_encoding encoding, uint64_t bits, size_t size)
{
    union {
        uint64_t bits;
        double value;
    } wide = {bits};
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)bits};
    if (encoding >= PCM_F32)
        return encoding == PCM_F32 ? narrow.value : (float)wide.value;
    if (encoding == PCM_U8)
        bits ^= 0x80;
    return (float)(int32_t)(uint32_t)(bits << (32 - 8 * size)) * 0x1p-31F;
}

void pcm_decode(pcm_encoding encoding, const uint8_t *bytes, size_t count, float *samples)
{
    size_t size = pcm_sample_bytes(encoding);
    for (size_t i = 0; i < count; i++)
        samples[i] = decode(encoding, little_endian(bytes + i * size, size), size);
}

/* Keeps the first KEPT_BYTES, and skips the rest. */
static entrain_status read_part(int descriptor, uint64_t size, uint8_t kept[KEPT_BYTES],
                                entrain_error *error)
{
    uint8_t skipped[4096];
    memset(kept, 0, KEPT_BYTES);
    for (uint64_t at = 0; at < size;) {
        size_t room = at < KEPT_BYTES ? KEPT_BYTES - (size_t)at : sizeof skipped;
        if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, -1) < 0)
            return entrain_fail(error, ENTRAIN_FAILED,
                                "interrupted while waiting for a WAV header");
        ssize_t count = read(descriptor, at < KEPT_BYTES ? kept + at : skipped,
                             size - at < room ? (size_t)(size - at) : room);
        if (count <= 0)
            return entrain_fail(error, ENTRAIN_FAILED,
                                "standard input ended before any sound came; check the program "
                                "that feeds it");
        at += (uint64_t)count;
    }
    return ENTRAIN_OK;
}

static entrain_status take_format(const uint8_t *chunk, pcm_format *format, entrain_error *error)
{
    uint64_t tag = little_endian(chunk, 2), frame_bytes = little_endian(chunk + 12, 2);
    if (tag == WAVE_EXTENSIBLE)
        tag = little_endian(chunk + 24, 2);
    format->channels = (size_t)little_endian(chunk + 2, 2);
    format->rate_hz = (double)little_endian(chunk + 4, 4);
    for (pcm_encoding each = PCM_U8; each <= PCM_F64; each++)
        if (tag == (each < PCM_F32 ? WAVE_INTEGER : WAVE_FLOAT) && format->channels &&
            format->rate_hz > 0 && frame_bytes == format->channels * pcm_sample_bytes(each)) {
            format->encoding = each;
            return ENTRAIN_OK;
        }
    return entrain_fail(error, ENTRAIN_FAILED,
                        "the WAV on standard input is compressed or damaged; send plain PCM, or "
                        "name the file instead");
}

entrain_status pcm_read_wav_header(int descriptor, pcm_format *format, entrain_error *error)
{
    uint8_t head[KEPT_BYTES], chunk[KEPT_BYTES];
    TRY(read_part(descriptor, 12, head, error));
    if ((memcmp(head, "RIFF", 4) != 0 && memcmp(head, "RF64", 4) != 0) ||
        memcmp(head + 8, "WAVE", 4) != 0)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "standard input is not a WAV; for raw samples add --set "
                            "stdin.format=s16le, with stdin.rate and stdin.channels");
    uint64_t long_size = 0;
    *format = (pcm_format){0};
    for (;;) {
        TRY(read_part(descriptor, 8, head, error));
        uint64_t size = little_endian(head + 4, 4);
        if (memcmp(head, "data", 4) == 0) {
            size = size < least_made_up_size ? size : long_size;
            format->bytes = size ? size : UINT64_MAX;
            break;
        }
        TRY(read_part(descriptor, size + size % 2, chunk, error));
        if (memcmp(head, "fmt ", 4) == 0)
            TRY(take_format(chunk, format, error));
        if (memcmp(head, "ds64", 4) == 0)
            long_size = little_endian(chunk + 8, 8);
    }
    if (!format->channels)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "the WAV on standard input does not say its format; write it again");
    return ENTRAIN_OK;
}
