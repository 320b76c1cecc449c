#include "core/formats/archive/reader.h"

#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"
#include "core/formats/archive/description.h"
#include "core/formats/archive/rows.h"

enum {
    /* Each chunk is limited, but a file could still ask for the limit in a thousand streams. */
    MEMORY_BUDGET = 1 << 28,
    JSON_GROWTH = 24 /* bytes of memory for a byte of annotations, at worst */
};

static entrain_status charge(archive_reader *self, size_t bytes, entrain_error *error)
{
    self->memory_used += bytes;
    if (self->memory_used <= MEMORY_BUDGET)
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_FAILED,
                        "%s would need more than %d MB of memory, which no real take does; check "
                        "where it came from",
                        self->path, MEMORY_BUDGET >> 20);
}

static void mark_lost(archive_chunk *chunk)
{
    *chunk = (archive_chunk){.kind = ARCHIVE_LOST,
                             .offset = chunk->offset,
                             .count = ARCHIVE_HEADER_SIZE + (uint64_t)chunk->size};
}

static json_t *read_json(archive_reader *self, const archive_chunk *chunk)
{
    if (!archive_catalogue_unpack(&self->catalogue, chunk, ARCHIVE_MAX_JSON, &self->content))
        return NULL;
    return json_loadb((const char *)self->content.bytes, self->content.size, 0, NULL);
}

static void forget_description(archive_reader *self)
{
    for (size_t i = 0; self->streams && i < self->stream_count; i++) {
        free((void *)self->streams[i].info.fields);
        free(self->streams[i].chunks);
        json_decref(self->streams[i].annotations);
    }
    free(self->streams);
    json_decref(self->description);
    self->streams = NULL;
    self->description = NULL;
    self->stream_count = 0;
}

static bool parse_streams(archive_reader *self)
{
    json_t *entries = json_object_get(self->description, "streams");
    size_t count = json_array_size(entries);
    self->streams =
        count && count <= ARCHIVE_MAX_STREAMS ? calloc(count, sizeof(archive_stream)) : NULL;
    while (self->streams && self->stream_count < count) {
        size_t index = self->stream_count++;
        if (!archive_parse_stream(json_array_get(entries, index), &self->streams[index].info))
            return false;
        for (size_t other = 0; other < index; other++)
            if (strcmp(self->streams[other].info.name, self->streams[index].info.name) == 0)
                return false;
    }
    return self->streams;
}

static entrain_status refuse_version(const archive_reader *self, long long version,
                                     entrain_error *error)
{
    return entrain_fail(error, ENTRAIN_FAILED,
                        "%s is in archive format version %lld, and this entrain reads up to "
                        "version %d; install a newer entrain",
                        self->path, version, ARCHIVE_VERSION);
}

static entrain_status read_description(archive_reader *self, entrain_error *error)
{
    archive_catalogue *catalogue = &self->catalogue;
    if (catalogue->version > ARCHIVE_VERSION)
        return refuse_version(self, catalogue->version, error);
    for (size_t i = 0; i < catalogue->count; i++) {
        if (catalogue->chunks[i].kind != ARCHIVE_DESCRIPTION)
            continue;
        self->description = read_json(self, &catalogue->chunks[i]);
        json_int_t version = json_integer_value(json_object_get(self->description, "version"));
        if (version > ARCHIVE_VERSION)
            return refuse_version(self, version, error);
        if (version == ARCHIVE_VERSION && parse_streams(self))
            return ENTRAIN_OK;
        forget_description(self);
        mark_lost(&catalogue->chunks[i]);
    }
    const char *problem =
        !catalogue->recognised ? "is not an entrain archive; name a file that entrain recorded"
        : catalogue->count     ? "has no readable description of its streams; use another copy"
                               : "ends before any data; use another copy, if there is one";
    return entrain_fail(error, ENTRAIN_FAILED, "%s %s", self->path, problem);
}

static bool fits(const archive_reader *self, const archive_chunk *chunk)
{
    if (chunk->stream >= self->stream_count || !chunk->count)
        return false;
    const archive_stream *stream = &self->streams[chunk->stream];
    return (chunk->kind == ARCHIVE_ROWS) == (stream->info.kind == ENTRAIN_RECORDS) &&
           chunk->first >= stream->length &&
           (chunk->kind == ARCHIVE_GAP ||
            chunk->count * stream->info.field_count <= ARCHIVE_MAX_VALUES);
}

static bool extend_stream(archive_stream *stream, const archive_chunk *chunk)
{
    if (!ARRAY_RESERVE(stream->chunks, stream->chunk_capacity, stream->chunk_count + 2))
        return false;
    if (chunk->first > stream->length)
        stream->chunks[stream->chunk_count++] =
            (archive_chunk){.kind = ARCHIVE_LOST,
                            .first = stream->length,
                            .count = chunk->first - stream->length,
                            .last_s = chunk->last_s};
    stream->chunks[stream->chunk_count++] = *chunk;
    stream->length = chunk->first + chunk->count;
    return true;
}

static entrain_status deal_chunks(archive_reader *self, entrain_error *error)
{
    archive_catalogue *catalogue = &self->catalogue;
    size_t kept = 0;
    for (size_t i = 0; i < catalogue->count; i++) {
        archive_chunk chunk = catalogue->chunks[i];
        bool is_data = chunk.kind == ARCHIVE_SAMPLES || chunk.kind == ARCHIVE_GAP ||
                       chunk.kind == ARCHIVE_ROWS;
        if (is_data && fits(self, &chunk)) {
            if (!extend_stream(&self->streams[chunk.stream], &chunk))
                return fail_memory(error);
            continue;
        }
        if (is_data || (chunk.kind == ARCHIVE_STATE && chunk.stream >= self->stream_count))
            mark_lost(&chunk);
        catalogue->chunks[kept++] = chunk;
    }
    catalogue->count = kept;
    return ENTRAIN_OK;
}

static bool take_state(archive_stream *stream, json_t *state)
{
    json_t *annotations = json_object_get(state, "annotations");
    for (void *at = json_object_iter(annotations); at; at = json_object_iter_next(annotations, at))
        if (!json_is_string(json_object_iter_value(at)))
            return false;
    if (!json_is_object(annotations))
        return false;
    stream->annotations = json_incref(annotations);
    stream->withdrawn = json_is_true(json_object_get(state, "withdrawn"));
    return true;
}

static entrain_status read_states(archive_reader *self, entrain_error *error)
{
    for (size_t i = self->catalogue.count; i-- > 0;) {
        archive_chunk *chunk = &self->catalogue.chunks[i];
        if (chunk->kind != ARCHIVE_STATE || self->streams[chunk->stream].annotations)
            continue;
        json_t *state = read_json(self, chunk);
        bool taken = take_state(&self->streams[chunk->stream], state);
        json_decref(state);
        if (taken)
            TRY(charge(self, self->content.size * JSON_GROWTH, error));
        else
            mark_lost(chunk);
    }
    return self->content.failed ? fail_memory(error) : ENTRAIN_OK;
}

static entrain_status load(archive_reader *self, const char *path, entrain_error *error)
{
    TRY(archive_catalogue_open(&self->catalogue, path, error));
    self->path = strdup(path);
    if (!self->path)
        return fail_memory(error);
    TRY(read_description(self, error));
    TRY(deal_chunks(self, error));
    return read_states(self, error);
}

archive_reader *archive_open(const char *path, entrain_error *error)
{
    archive_reader *self = calloc(1, sizeof *self);
    if ((self ? load(self, path, error) : fail_memory(error)) == ENTRAIN_OK)
        return self;
    archive_close(self);
    return NULL;
}

void archive_close(archive_reader *self)
{
    if (!self)
        return;
    forget_description(self);
    archive_catalogue_close(&self->catalogue);
    archive_scratch_free(&self->scratch);
    bytes_free(&self->content);
    free(self->path);
    free(self);
}

static size_t block_memory(const archive_block *block)
{
    return block->values.capacity + block->texts.capacity;
}

static bool decode(archive_reader *self, const entrain_stream_info *info,
                   const archive_chunk *chunk, archive_block *block)
{
    bool rows = chunk->kind == ARCHIVE_ROWS;
    byte_buffer *content = rows ? &block->texts : &self->content;
    if (!archive_catalogue_unpack(&self->catalogue, chunk, ARCHIVE_MAX_CONTENT, content))
        return false;
    byte_cursor in = {.at = content->bytes, .left = content->size};
    block->values.size = 0;
    void *values = bytes_extend(&block->values, chunk->count * info->field_count *
                                                    (rows ? sizeof(entrain_value) : sizeof(float)));
    block->values.failed |= !rows && !archive_scratch_reserve(&self->scratch, chunk->count);
    if (block->values.failed)
        return false;
    block->rows = values;
    block->samples = values;
    return rows ? archive_take_rows(&in, info, values, chunk->count)
                : archive_take_samples(&in, info, values, chunk->count, &self->scratch);
}

entrain_status archive_read(archive_reader *self, const archive_stream *stream, size_t index,
                            archive_block *block, entrain_error *error)
{
    const archive_chunk *chunk = &stream->chunks[index];
    size_t memory_before = block_memory(block);
    bool intact = chunk->kind == ARCHIVE_GAP
                      ? archive_catalogue_intact(&self->catalogue, chunk)
                      : chunk->kind != ARCHIVE_LOST && decode(self, &stream->info, chunk, block);
    block->kind = intact ? chunk->kind : ARCHIVE_LOST;
    TRY(charge(self, block_memory(block) - memory_before, error));
    if (block->values.failed || block->texts.failed || self->content.failed)
        return fail_memory(error);
    return ENTRAIN_OK;
}

void archive_block_free(archive_reader *self, archive_block *block)
{
    self->memory_used -= block_memory(block);
    bytes_free(&block->values);
    bytes_free(&block->texts);
}

void archive_chunk_span(const archive_stream *stream, size_t index, double *from_s, double *to_s)
{
    const archive_chunk *chunk = &stream->chunks[index];
    if (stream->info.kind == ENTRAIN_SIGNAL) {
        *from_s = (double)chunk->first / stream->info.rate_hz;
        *to_s = (double)(chunk->first + chunk->count) / stream->info.rate_hz;
        return;
    }
    /* Where a header was lost, the next chunk's time stands in for its own. */
    size_t before = index && chunk[-1].kind == ARCHIVE_LOST ? index - 1 : index;
    *from_s = before && !stream->info.untimed ? stream->chunks[before - 1].last_s : -INFINITY;
    *to_s = stream->info.untimed ? INFINITY : chunk->last_s;
}

size_t archive_seek(const archive_stream *stream, double time_s)
{
    size_t index = 0;
    for (; index < stream->chunk_count; index++) {
        double from_s, to_s;
        archive_chunk_span(stream, index, &from_s, &to_s);
        if (!(stream->info.kind == ENTRAIN_SIGNAL ? to_s <= time_s : to_s < time_s))
            break;
    }
    return index;
}

double archive_duration_s(const archive_stream *stream)
{
    double from_s, to_s = 0;
    if (stream->chunk_count)
        archive_chunk_span(stream, stream->chunk_count - 1, &from_s, &to_s);
    return isfinite(to_s) ? to_s : 0;
}

const char *archive_annotation(const archive_stream *stream, const char *key)
{
    return json_string_value(json_object_get(stream->annotations, key));
}
