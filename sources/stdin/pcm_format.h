/* Uncompressed little-endian sound as it comes through a pipe, and the WAV header before it.
 * libsndfile cannot read a pipe without blocking, and stops at the made-up length that programs
 * put in the header of a recording that has not ended. */
#ifndef SOURCES_STDIN_PCM_FORMAT_H
#define SOURCES_STDIN_PCM_FORMAT_H

#include "entrain/stream.h"

#define PCM_ENCODINGS "u8|s16le|s24le|s32le|f32le|f64le"
typedef enum pcm_encoding { PCM_U8, PCM_S16, PCM_S24, PCM_S32, PCM_F32, PCM_F64 } pcm_encoding;

typedef struct pcm_format {
    pcm_encoding encoding;
    size_t channels;
    double rate_hz;
    uint64_t bytes; /* UINT64_MAX: until the pipe ends */
} pcm_format;

size_t pcm_sample_bytes(pcm_encoding encoding);
entrain_format pcm_stream_format(pcm_encoding encoding);
void pcm_decode(pcm_encoding encoding, const uint8_t *bytes, size_t count, float *samples);

/* Reads exactly up to the first sample. */
entrain_status pcm_read_wav_header(int descriptor, pcm_format *format, entrain_error *error);

#endif
