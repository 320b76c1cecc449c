/* The content of a chunk of samples. Every float comes back with the bits that it had. */
#ifndef CORE_FORMATS_ARCHIVE_SAMPLES_H
#define CORE_FORMATS_ARCHIVE_SAMPLES_H

#include "core/formats/archive/packer.h"
#include "entrain/stream.h"

/* Working memory, which grows as needed. Starts zeroed. */
typedef struct archive_scratch {
    int32_t *codes;
    uint32_t *words;
    size_t code_capacity, word_capacity;
} archive_scratch;

/* False when memory has run out. */
bool archive_scratch_reserve(archive_scratch *self, size_t frames);
void archive_scratch_free(archive_scratch *self);

/* Samples are interleaved, and `scratch` has room for the frames. */
void archive_put_samples(archive_packer *out, const entrain_stream_info *info, const float *samples,
                         size_t frames, archive_scratch *scratch);
/* False if the content is malformed. */
bool archive_take_samples(byte_cursor *in, const entrain_stream_info *info, float *samples,
                          size_t frames, archive_scratch *scratch);

#endif
