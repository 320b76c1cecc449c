/* Turns a chunk's content into its payload, one Zstandard frame. */
#ifndef CORE_FORMATS_ARCHIVE_PACKER_H
#define CORE_FORMATS_ARCHIVE_PACKER_H

#include <zstd.h>

#include "core/formats/bytes.h"

/* Starts zeroed. Append to `content`, then pack. */
typedef struct archive_packer {
    byte_buffer content;
    size_t *section_ends;
    size_t section_count, section_capacity;
    ZSTD_CCtx *compressor;
} archive_packer;

/* Says that the bytes to come are unlike those before, and deserve their own entropy code. */
void archive_end_section(archive_packer *self);

/* Appends `count` items of `width` bytes as byte planes: every first byte, then every second... */
void archive_put_planes(archive_packer *self, const uint8_t *items, size_t count, size_t width);

/* Replaces `payload` and empties the content. False when memory has run out. */
bool archive_pack(archive_packer *self, byte_buffer *payload);

void archive_packer_free(archive_packer *self);

#endif
