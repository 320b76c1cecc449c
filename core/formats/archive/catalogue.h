/* An archive's file as a list of chunks, taken from its index or, failing that, by walking from
 * header to header. It knows nothing of streams. Bytes that cannot be read count as damaged. */
#ifndef CORE_FORMATS_ARCHIVE_CATALOGUE_H
#define CORE_FORMATS_ARCHIVE_CATALOGUE_H

#include <zstd.h>

#include "core/formats/archive/chunk.h"
#include "entrain/error.h"

typedef struct archive_catalogue {
    /* In the file's order. Damaged stretches between chunks are there as ARCHIVE_LOST, with their
     * length in bytes as `count`. */
    archive_chunk *chunks;
    size_t count, capacity;
    uint64_t file_size;
    uint64_t bytes_read;
    uint32_t version; /* 0: the signature is damaged */
    bool recognised;  /* the file begins as an archive does */
    bool closed;      /* its writer came to the end */
    bool indexed;

    int descriptor;
    byte_buffer stored;
    ZSTD_DCtx *decompressor;
    archive_crc crc;
} archive_catalogue;

/* Lists nothing if the version is a later one. Close it whatever the outcome. */
entrain_status archive_catalogue_open(archive_catalogue *self, const char *path,
                                      entrain_error *error);
void archive_catalogue_close(archive_catalogue *self);

/* True if the file holds this chunk with both checksums right. */
bool archive_catalogue_intact(archive_catalogue *self, const archive_chunk *chunk);

/* Replaces `content` with the chunk's. False if it is damaged or larger than `limit`, or if
 * memory ran out, which `content` then says. */
bool archive_catalogue_unpack(archive_catalogue *self, const archive_chunk *chunk, size_t limit,
                              byte_buffer *content);

#endif
