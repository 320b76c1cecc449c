#include "core/formats/archive/catalogue.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/array.h"
#include "core/fail.h"

enum {
    SEARCH_STEP = 4096,
    /* How far a file that does not begin like an archive is searched for a first chunk. */
    FOREIGN_SEARCH = 1 << 25
};

static bool read_at(archive_catalogue *self, uint64_t offset, uint8_t *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(self->descriptor, bytes + done, size - done, (off_t)(offset + done));
        if (got == 0 || (got < 0 && errno != EINTR))
            return false;
        done += got > 0 ? (size_t)got : 0;
    }
    self->bytes_read += size;
    return true;
}

static bool header_at(archive_catalogue *self, uint64_t offset, archive_chunk *chunk)
{
    uint8_t header[ARCHIVE_HEADER_SIZE];
    chunk->offset = offset;
    return read_at(self, offset, header, sizeof header) &&
           archive_parse_header(header, &self->crc, chunk);
}

bool archive_catalogue_intact(archive_catalogue *self, const archive_chunk *chunk)
{
    archive_chunk found;
    self->stored.size = 0;
    uint8_t *bytes = bytes_extend(&self->stored, ARCHIVE_HEADER_SIZE + chunk->size);
    return bytes && read_at(self, chunk->offset, bytes, self->stored.size) &&
           archive_parse_header(bytes, &self->crc, &found) && found.kind == chunk->kind &&
           found.stream == chunk->stream && found.first == chunk->first &&
           found.count == chunk->count && found.size == chunk->size &&
           archive_payload_intact(bytes, chunk->size, &self->crc);
}

bool archive_catalogue_unpack(archive_catalogue *self, const archive_chunk *chunk, size_t limit,
                              byte_buffer *content)
{
    content->size = 0;
    if (!archive_catalogue_intact(self, chunk)) {
        content->failed |= self->stored.failed;
        return false;
    }
    const uint8_t *payload = self->stored.bytes + ARCHIVE_HEADER_SIZE;
    unsigned long long size = ZSTD_getFrameContentSize(payload, chunk->size);
    uint8_t *bytes = size <= limit ? bytes_extend(content, size) : NULL;
    return bytes &&
           ZSTD_decompressDCtx(self->decompressor, bytes, size, payload, chunk->size) == size;
}

static bool add(archive_catalogue *self, archive_chunk chunk)
{
    if (!ARRAY_RESERVE(self->chunks, self->capacity, self->count + 1))
        return false;
    self->chunks[self->count++] = chunk;
    return true;
}

static uint64_t listed_end(const archive_catalogue *self)
{
    return self->count ? archive_chunk_end(&self->chunks[self->count - 1]) : ARCHIVE_SIGNATURE_SIZE;
}

static bool add_entries(archive_catalogue *self, const uint8_t *planes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t entry[ARCHIVE_ENTRY_SIZE];
        for (size_t plane = 0; plane < sizeof entry; plane++)
            entry[plane] = planes[plane * count + i];
        archive_chunk chunk = {.offset = listed_end(self)};
        if (!archive_parse_entry(entry, &chunk) || archive_chunk_end(&chunk) > self->file_size ||
            !add(self, chunk))
            return false;
    }
    return true;
}

/* The index is believed only if its entries exactly fill the file before it. */
static bool load_index(archive_catalogue *self)
{
    archive_chunk end, part;
    if (self->file_size < ARCHIVE_HEADER_SIZE ||
        !header_at(self, self->file_size - ARCHIVE_HEADER_SIZE, &end) || end.kind != ARCHIVE_END ||
        !archive_catalogue_intact(self, &end))
        return false;
    byte_buffer content = {0};
    uint64_t at = end.first;
    while (at < end.offset && header_at(self, at, &part) && part.kind == ARCHIVE_INDEX &&
           part.first == self->count &&
           archive_catalogue_unpack(self, &part, ARCHIVE_MAX_CONTENT, &content) &&
           content.size == part.count * ARCHIVE_ENTRY_SIZE &&
           add_entries(self, content.bytes, part.count))
        at = archive_chunk_end(&part);
    bytes_free(&content);
    return at == end.offset && listed_end(self) == end.first;
}

/* The offset of the first intact header from `from` on; `limit` if none comes before that. */
static uint64_t find_header(archive_catalogue *self, uint64_t from, uint64_t limit)
{
    uint8_t window[SEARCH_STEP + ARCHIVE_HEADER_SIZE];
    for (; from < limit; from += SEARCH_STEP) {
        uint64_t left = self->file_size - from;
        size_t size = left < sizeof window ? left : sizeof window;
        archive_chunk chunk;
        if (!read_at(self, from, window, size))
            continue;
        for (size_t i = 0; i + ARCHIVE_HEADER_SIZE <= size; i++)
            if (window[i] == (uint8_t)ARCHIVE_MARK[0] &&
                archive_parse_header(window + i, &self->crc, &chunk))
                return from + i;
    }
    return limit;
}

static bool walk(archive_catalogue *self)
{
    uint64_t at = self->version ? ARCHIVE_SIGNATURE_SIZE : 0;
    while (at + ARCHIVE_HEADER_SIZE <= self->file_size) {
        archive_chunk chunk;
        if (header_at(self, at, &chunk)) {
            /* A chunk that the file ends in was being written: that is a cut, and no damage. */
            if (archive_chunk_end(&chunk) > self->file_size)
                break;
            self->closed |= chunk.kind == ARCHIVE_END;
            at = archive_chunk_end(&chunk);
        } else {
            bool foreign = !self->recognised && !self->count && self->file_size > FOREIGN_SEARCH;
            uint64_t next = find_header(self, at + 1, foreign ? FOREIGN_SEARCH : self->file_size);
            if (foreign && next == FOREIGN_SEARCH)
                break;
            chunk = (archive_chunk){.kind = ARCHIVE_LOST, .offset = at, .count = next - at};
            at = next;
        }
        if (!add(self, chunk))
            return false;
    }
    return true;
}

static entrain_status open_file(archive_catalogue *self, const char *path, entrain_error *error)
{
    struct stat facts;
    self->descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (self->descriptor < 0 || fstat(self->descriptor, &facts) != 0)
        return entrain_fail(error, ENTRAIN_FAILED, "cannot read %s: %s; check the path", path,
                            strerror(errno));
    if (!S_ISREG(facts.st_mode))
        return entrain_fail(error, ENTRAIN_FAILED, "%s is not a file; name an .entrain file", path);
    self->file_size = (uint64_t)facts.st_size;
    return ENTRAIN_OK;
}

entrain_status archive_catalogue_open(archive_catalogue *self, const char *path,
                                      entrain_error *error)
{
    memset(self, 0, sizeof *self);
    TRY(open_file(self, path, error));
    archive_crc_init(&self->crc);
    self->decompressor = ZSTD_createDCtx();
    if (!self->decompressor)
        return fail_memory(error);

    uint8_t signature[ARCHIVE_SIGNATURE_SIZE] = {0};
    size_t size = self->file_size < sizeof signature ? self->file_size : sizeof signature;
    self->recognised =
        read_at(self, 0, signature, size) && archive_begins_like_signature(signature, size);
    self->version = archive_parse_signature(signature, &self->crc);
    if (self->version > ARCHIVE_VERSION)
        return ENTRAIN_OK;

    self->closed = self->indexed = load_index(self);
    if (self->indexed) {
        archive_chunk damage = {.kind = ARCHIVE_LOST, .count = ARCHIVE_SIGNATURE_SIZE};
        return self->version || add(self, damage) ? ENTRAIN_OK : fail_memory(error);
    }
    self->count = 0;
    return walk(self) ? ENTRAIN_OK : fail_memory(error);
}

void archive_catalogue_close(archive_catalogue *self)
{
    if (self->descriptor >= 0)
        close(self->descriptor);
    free(self->chunks);
    bytes_free(&self->stored);
    ZSTD_freeDCtx(self->decompressor);
}
