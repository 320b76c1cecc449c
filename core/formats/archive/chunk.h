/* The frame of an .entrain file: its signature and the header of each chunk.
 * docs/archive-format.md specifies every byte that this folder reads and writes. */
#ifndef CORE_FORMATS_ARCHIVE_CHUNK_H
#define CORE_FORMATS_ARCHIVE_CHUNK_H

#include "core/formats/bytes.h"

enum {
    ARCHIVE_VERSION = 1,
    ARCHIVE_SIGNATURE_SIZE = 16,
    ARCHIVE_HEADER_SIZE = 40,
    ARCHIVE_ENTRY_SIZE = 28, /* a header less its mark and checksums, as the index keeps it */
    ARCHIVE_MARK_SIZE = 4,
    /* These bound what a file can make a reader allocate. */
    ARCHIVE_MAX_CONTENT = 1 << 24,
    ARCHIVE_MAX_PAYLOAD = ARCHIVE_MAX_CONTENT + (1 << 20),
    ARCHIVE_MAX_JSON = 1 << 21,
    ARCHIVE_MAX_VALUES = 1 << 20, /* samples or cells in a chunk */
    ARCHIVE_MAX_STREAMS = 1024,
    ARCHIVE_MAX_FIELDS = 1 << 14
};

/* Frames or rows in a stream: 90 years at 96 kHz. */
#define ARCHIVE_MAX_LENGTH (UINT64_C(1) << 48)
#define ARCHIVE_MARK "\347chk"

typedef enum archive_chunk_kind {
    ARCHIVE_DESCRIPTION = 'D',
    ARCHIVE_SAMPLES = 'S',
    ARCHIVE_GAP = 'G',
    ARCHIVE_ROWS = 'R',
    ARCHIVE_STATE = 'A',
    ARCHIVE_INDEX = 'I',
    ARCHIVE_END = 'E',
    ARCHIVE_LOST = 0 /* never stored: stands for frames or rows that damage has taken */
} archive_chunk_kind;

typedef struct archive_chunk {
    uint64_t offset; /* of the header in the file; not itself stored */
    uint64_t first;  /* the index of the first frame or row */
    uint64_t count;  /* frames or rows */
    double last_s;   /* the time of the last row */
    uint32_t size;   /* of the payload */
    uint16_t stream;
    uint16_t kind;
} archive_chunk;

static inline uint64_t archive_chunk_end(const archive_chunk *chunk)
{
    return chunk->offset + ARCHIVE_HEADER_SIZE + chunk->size;
}

/* CRC-32 as in zlib and PNG, eight bytes at a step (Kounavis and Berry, 2005). */
typedef struct archive_crc {
    uint32_t table[8][256];
} archive_crc;

void archive_crc_init(archive_crc *self);
uint32_t archive_crc_of(const archive_crc *self, const uint8_t *bytes, size_t size);

void archive_put_signature(byte_buffer *out, const archive_crc *crc);
/* The version in ARCHIVE_SIGNATURE_SIZE bytes; 0 if they are no intact signature. */
uint32_t archive_parse_signature(const uint8_t *bytes, const archive_crc *crc);
/* True if the bytes, however few, begin as a signature does. */
bool archive_begins_like_signature(const uint8_t *bytes, size_t size);

void archive_put_entry(byte_buffer *out, const archive_chunk *chunk);
/* False if the entry breaks the format's limits. Leaves `offset` alone. */
bool archive_parse_entry(const uint8_t *bytes, archive_chunk *chunk);

/* Appends the header and chunk->size bytes of payload. */
void archive_put_chunk(byte_buffer *out, const archive_crc *crc, const archive_chunk *chunk,
                       const uint8_t *payload);
/* False if the ARCHIVE_HEADER_SIZE bytes are no intact header. Leaves `offset` alone. */
bool archive_parse_header(const uint8_t *bytes, const archive_crc *crc, archive_chunk *chunk);
/* True if the `size` bytes that follow the header are the ones that it was written for. */
bool archive_payload_intact(const uint8_t *header, size_t size, const archive_crc *crc);

#endif
