#include "core/formats/archive/journal.h"

#include <stdlib.h>

#include "core/durable_file.h"
#include "core/fail.h"
#include "core/spool.h"

enum {
    INDEX_MEMORY_BYTES = 1 << 20,
    ENTRIES_IN_A_CHUNK = 4096,
    /* The description is repeated when the file has grown to this many times its size, and
     * again at each fourfold growth: out of reach of a ruined first sector, at no real cost. */
    FIRST_REPEAT = 128,
    REPEAT_GROWTH = 4
};

struct archive_journal {
    durable_file *file;
    uint64_t size, repeat_at;
    entrain_error failure;
    archive_packer packer;
    byte_buffer description, payload, framed;
    spool *entries; /* NULL once it has failed: the take then does without an index */
    archive_crc crc;
};

static entrain_status outcome(const archive_journal *self, entrain_error *error)
{
    if (error && self->failure.status != ENTRAIN_OK)
        *error = self->failure;
    return self->failure.status;
}

static void write_framed(archive_journal *self)
{
    if (self->framed.failed)
        fail_memory(&self->failure);
    if (self->failure.status == ENTRAIN_OK &&
        durable_file_append(self->file, self->framed.bytes, self->framed.size, &self->failure) ==
            ENTRAIN_OK)
        self->size += self->framed.size;
    self->framed.size = 0;
}

static void frame(archive_journal *self, archive_chunk chunk, const byte_buffer *payload)
{
    size_t entry_at = self->framed.size + ARCHIVE_MARK_SIZE;
    chunk.size = (uint32_t)payload->size;
    archive_put_chunk(&self->framed, &self->crc, &chunk, payload->bytes);
    if (self->framed.failed || chunk.kind == ARCHIVE_INDEX || chunk.kind == ARCHIVE_END)
        return;
    if (self->entries && spool_append(self->entries, self->framed.bytes + entry_at,
                                      ARCHIVE_ENTRY_SIZE, NULL) != ENTRAIN_OK) {
        spool_destroy(self->entries);
        self->entries = NULL;
    }
}

static void frame_description(archive_journal *self)
{
    frame(self, (archive_chunk){.kind = ARCHIVE_DESCRIPTION}, &self->description);
}

static void write_content(archive_journal *self, archive_chunk chunk)
{
    self->payload.size = 0;
    if ((self->packer.content.size || self->packer.content.failed) &&
        !archive_pack(&self->packer, &self->payload))
        fail_memory(&self->failure);
    frame(self, chunk, &self->payload);
    write_framed(self);
}

static void destroy(archive_journal *self)
{
    archive_packer_free(&self->packer);
    bytes_free(&self->description);
    bytes_free(&self->payload);
    bytes_free(&self->framed);
    spool_destroy(self->entries);
    free(self);
}

archive_journal *archive_journal_create(const char *path, const char *description,
                                        entrain_error *error)
{
    archive_journal *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    archive_crc_init(&self->crc);
    self->entries = spool_create(INDEX_MEMORY_BYTES);
    bytes_append(&self->packer.content, description, strlen(description));
    if (archive_pack(&self->packer, &self->description))
        self->file = durable_file_create(path, error);
    else
        fail_memory(error);
    if (!self->file) {
        destroy(self);
        return NULL;
    }
    archive_put_signature(&self->framed, &self->crc);
    frame_description(self);
    frame_description(self);
    write_framed(self);
    self->repeat_at = (uint64_t)FIRST_REPEAT * self->description.size;
    if (self->failure.status == ENTRAIN_OK)
        return self;
    archive_journal_close(self, error);
    return NULL;
}

archive_packer *archive_journal_packer(archive_journal *self)
{
    return &self->packer;
}

entrain_status archive_journal_append(archive_journal *self, archive_chunk chunk,
                                      entrain_error *error)
{
    if (self->size >= self->repeat_at) {
        frame_description(self);
        self->repeat_at = self->size * REPEAT_GROWTH;
    }
    write_content(self, chunk);
    return outcome(self, error);
}

entrain_status archive_journal_commit(archive_journal *self, entrain_error *error)
{
    if (self->failure.status == ENTRAIN_OK)
        durable_file_commit(self->file, &self->failure);
    return outcome(self, error);
}

uint64_t archive_journal_size(const archive_journal *self)
{
    return self->size;
}

static void write_index(archive_journal *self)
{
    uint64_t total = self->entries ? spool_size(self->entries) / ARCHIVE_ENTRY_SIZE : 0;
    uint8_t *entries = malloc((size_t)ENTRIES_IN_A_CHUNK * ARCHIVE_ENTRY_SIZE);
    for (uint64_t first = 0; entries && first < total; first += ENTRIES_IN_A_CHUNK) {
        size_t count = total - first < ENTRIES_IN_A_CHUNK ? total - first : ENTRIES_IN_A_CHUNK;
        if (spool_read(self->entries, first * ARCHIVE_ENTRY_SIZE, entries,
                       count * ARCHIVE_ENTRY_SIZE, NULL) != ENTRAIN_OK)
            break;
        archive_put_planes(&self->packer, entries, count, ARCHIVE_ENTRY_SIZE);
        write_content(self, (archive_chunk){.kind = ARCHIVE_INDEX, .first = first, .count = count});
    }
    free(entries);
}

entrain_status archive_journal_close(archive_journal *self, entrain_error *error)
{
    archive_chunk end = {.kind = ARCHIVE_END, .first = self->size};
    write_index(self);
    write_content(self, end);
    durable_file_close(self->file, self->failure.status == ENTRAIN_OK ? &self->failure : NULL);
    entrain_status status = outcome(self, error);
    destroy(self);
    return status;
}
