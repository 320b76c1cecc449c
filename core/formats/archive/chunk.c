#include "core/formats/archive/chunk.h"

#include <string.h>

static const char MAGIC[] = "\211ENTRAIN";
static const uint32_t REFLECTED_POLYNOMIAL = 0xEDB88320U;

enum {
    MAGIC_SIZE = sizeof MAGIC - 1,
    CRC_SIZE = 4,
    PAYLOAD_CRC_AT = ARCHIVE_MARK_SIZE + ARCHIVE_ENTRY_SIZE
};

static uint32_t word_at(const uint8_t *at)
{
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

void archive_crc_init(archive_crc *self)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int slice = 0; slice < 8; slice++) {
            for (int bit = 0; bit < 8; bit++)
                crc = crc >> 1 ^ (crc & 1 ? REFLECTED_POLYNOMIAL : 0);
            self->table[slice][byte] = crc;
        }
    }
}

uint32_t archive_crc_of(const archive_crc *self, const uint8_t *bytes, size_t size)
{
    const uint32_t(*table)[256] = self->table;
    uint32_t crc = UINT32_MAX;
    for (; size >= 8; size -= 8, bytes += 8) {
        crc ^= word_at(bytes);
        crc = table[7][crc & 255] ^ table[6][crc >> 8 & 255] ^ table[5][crc >> 16 & 255] ^
              table[4][crc >> 24] ^ table[3][bytes[4]] ^ table[2][bytes[5]] ^ table[1][bytes[6]] ^
              table[0][bytes[7]];
    }
    for (; size; size--, bytes++)
        crc = crc >> 8 ^ table[0][(crc ^ *bytes) & 255];
    return ~crc;
}

/* Appends the checksum of everything from `start` on. */
static void seal(byte_buffer *out, size_t start, const archive_crc *crc)
{
    if (!out->failed)
        bytes_append_integer(out, archive_crc_of(crc, out->bytes + start, out->size - start),
                             CRC_SIZE);
}

static bool is_sealed(const uint8_t *bytes, size_t size, const archive_crc *crc)
{
    return archive_crc_of(crc, bytes, size - CRC_SIZE) == word_at(bytes + size - CRC_SIZE);
}

void archive_put_signature(byte_buffer *out, const archive_crc *crc)
{
    size_t start = out->size;
    bytes_append(out, MAGIC, MAGIC_SIZE);
    bytes_append_integer(out, ARCHIVE_VERSION, 4);
    seal(out, start, crc);
}

bool archive_begins_like_signature(const uint8_t *bytes, size_t size)
{
    return memcmp(bytes, MAGIC, size < MAGIC_SIZE ? size : MAGIC_SIZE) == 0;
}

uint32_t archive_parse_signature(const uint8_t *bytes, const archive_crc *crc)
{
    bool intact = archive_begins_like_signature(bytes, MAGIC_SIZE) &&
                  is_sealed(bytes, ARCHIVE_SIGNATURE_SIZE, crc);
    return intact ? word_at(bytes + MAGIC_SIZE) : 0;
}

void archive_put_entry(byte_buffer *out, const archive_chunk *chunk)
{
    bytes_append_integer(out, chunk->kind, 2);
    bytes_append_integer(out, chunk->stream, 2);
    bytes_append_integer(out, chunk->size, 4);
    bytes_append_integer(out, chunk->count, 4);
    bytes_append_integer(out, chunk->first, 8);
    bytes_append_double(out, chunk->last_s);
}

bool archive_parse_entry(const uint8_t *bytes, archive_chunk *chunk)
{
    byte_cursor in = {.at = bytes, .left = ARCHIVE_ENTRY_SIZE};
    chunk->kind = (uint16_t)bytes_take_integer(&in, 2);
    chunk->stream = (uint16_t)bytes_take_integer(&in, 2);
    chunk->size = (uint32_t)bytes_take_integer(&in, 4);
    chunk->count = bytes_take_integer(&in, 4);
    chunk->first = bytes_take_integer(&in, 8);
    chunk->last_s = bytes_take_double(&in);
    return chunk->size <= ARCHIVE_MAX_PAYLOAD && chunk->first <= ARCHIVE_MAX_LENGTH;
}

void archive_put_chunk(byte_buffer *out, const archive_crc *crc, const archive_chunk *chunk,
                       const uint8_t *payload)
{
    size_t start = out->size;
    bytes_append(out, ARCHIVE_MARK, ARCHIVE_MARK_SIZE);
    archive_put_entry(out, chunk);
    bytes_append_integer(out, archive_crc_of(crc, payload, chunk->size), CRC_SIZE);
    seal(out, start, crc);
    bytes_append(out, payload, chunk->size);
}

bool archive_parse_header(const uint8_t *bytes, const archive_crc *crc, archive_chunk *chunk)
{
    return memcmp(bytes, ARCHIVE_MARK, ARCHIVE_MARK_SIZE) == 0 &&
           is_sealed(bytes, ARCHIVE_HEADER_SIZE, crc) &&
           archive_parse_entry(bytes + ARCHIVE_MARK_SIZE, chunk);
}

bool archive_payload_intact(const uint8_t *header, size_t size, const archive_crc *crc)
{
    return archive_crc_of(crc, header + ARCHIVE_HEADER_SIZE, size) ==
           word_at(header + PAYLOAD_CRC_AT);
}
