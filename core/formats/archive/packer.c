#include "core/formats/archive/packer.h"

#include <stdlib.h>

#include "core/array.h"

enum {
    /* Residuals have few repeats to find: higher levels cost time and save nothing. */
    COMPRESSION_LEVEL = 1,
    /* Shorter repeats are chance, and cost more than the bytes themselves. */
    SHORTEST_MATCH = 7,
    /* A shorter section would not pay for its code table. */
    SHORTEST_SECTION = 64,
    BLOCK_HEADER_SIZE = 3
};

void archive_end_section(archive_packer *self)
{
    size_t start = self->section_count ? self->section_ends[self->section_count - 1] : 0;
    if (self->content.size - start < SHORTEST_SECTION)
        return;
    if (ARRAY_RESERVE(self->section_ends, self->section_capacity, self->section_count + 1))
        self->section_ends[self->section_count++] = self->content.size;
    else
        self->content.failed = true;
}

void archive_put_planes(archive_packer *self, const uint8_t *items, size_t count, size_t width)
{
    for (size_t plane = 0; plane < width; plane++) {
        uint8_t *to = bytes_extend(&self->content, count);
        for (size_t i = 0; to && i < count; i++)
            to[i] = items[i * width + plane];
        archive_end_section(self);
    }
}

/* Each flush ends a Zstandard block, and each block has its own Huffman code. */
static bool compress_sections(archive_packer *self, ZSTD_outBuffer *out)
{
    ZSTD_CCtx_reset(self->compressor, ZSTD_reset_session_only);
    ZSTD_CCtx_setParameter(self->compressor, ZSTD_c_compressionLevel, COMPRESSION_LEVEL);
    ZSTD_CCtx_setParameter(self->compressor, ZSTD_c_minMatch, SHORTEST_MATCH);
    ZSTD_CCtx_setPledgedSrcSize(self->compressor, self->content.size);
    ZSTD_inBuffer in = {.src = self->content.bytes};
    for (size_t i = 0; i < self->section_count; i++) {
        in.size = self->section_ends[i];
        if (in.size < self->content.size &&
            ZSTD_compressStream2(self->compressor, out, &in, ZSTD_e_flush) != 0)
            return false;
    }
    in.size = self->content.size;
    return ZSTD_compressStream2(self->compressor, out, &in, ZSTD_e_end) == 0;
}

bool archive_pack(archive_packer *self, byte_buffer *payload)
{
    if (!self->compressor)
        self->compressor = ZSTD_createCCtx();
    payload->size = 0;
    ZSTD_outBuffer out = {.size = ZSTD_compressBound(self->content.size) +
                                  BLOCK_HEADER_SIZE * self->section_count};
    out.dst = bytes_extend(payload, out.size);
    bool packed =
        self->compressor && out.dst && !self->content.failed && compress_sections(self, &out);
    payload->size = out.pos;
    self->content.size = self->section_count = 0;
    return packed;
}

void archive_packer_free(archive_packer *self)
{
    bytes_free(&self->content);
    free(self->section_ends);
    ZSTD_freeCCtx(self->compressor);
    *self = (archive_packer){0};
}
