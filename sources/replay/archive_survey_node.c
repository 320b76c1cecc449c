/* Says what an archive holds and, if asked, reads all of it to find what damage has taken. */
#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/formats/archive/description.h"
#include "core/json.h"
#include "entrain/node.h"
#include "sources/replay/takes.h"
#include "sources/replay/timeline.h"

typedef struct survey {
    archive_reader *archive;
    archive_block block;
    size_t stream, chunk; /* the next to be checked */
} survey;

static bool is_lost(const archive_chunk *chunk)
{
    return chunk->kind == ARCHIVE_LOST;
}

/* Neighbouring chunks that are lost make one span. */
static json_t *lost_spans(const archive_stream *stream)
{
    json_t *spans = json_array();
    for (size_t i = 0; i < stream->chunk_count; i++) {
        const archive_chunk *first = &stream->chunks[i];
        if (!is_lost(first))
            continue;
        double from_s, to_s, unused_s;
        archive_chunk_span(stream, i, &from_s, &unused_s);
        while (i + 1 < stream->chunk_count && is_lost(&stream->chunks[i + 1]))
            i++;
        archive_chunk_span(stream, i, &unused_s, &to_s);
        uint64_t count = stream->chunks[i].first + stream->chunks[i].count - first->first;
        json_array_append_new(spans,
                              json_pack("{so so sI sI}", "from_s", json_of_number(from_s), "to_s",
                                        json_of_number(to_s), "first", (json_int_t)first->first,
                                        "count", (json_int_t)count));
    }
    return spans;
}

static json_t *stream_facts(archive_reader *archive, const archive_stream *stream)
{
    uint64_t bytes = 0, gap_frames = 0;
    for (size_t i = 0; i < stream->chunk_count; i++) {
        bytes += ARCHIVE_HEADER_SIZE + stream->chunks[i].size;
        gap_frames += stream->chunks[i].kind == ARCHIVE_GAP ? stream->chunks[i].count : 0;
    }
    const archive_stream *map = replay_map_of(archive, stream->info.clock);
    double end_s = archive_duration_s(stream);
    replay_to_reference(archive, stream->info.clock, &end_s, NULL);
    json_t *facts = archive_describe_stream(&stream->info);
    json_t *more =
        json_pack("{sI so sI sI sb so ss* so}", "length", (json_int_t)stream->length, "duration_s",
                  json_of_number(archive_duration_s(stream)), "gap_frames", (json_int_t)gap_frames,
                  "bytes", (json_int_t)bytes, "withdrawn", stream->withdrawn, "annotations",
                  stream->annotations ? json_incref(stream->annotations) : json_object(),
                  "clock_map", map ? map->info.name : NULL, "lost", lost_spans(stream));
    json_object_update(facts, more);
    json_object_set_new(facts, "end_s", json_of_number(end_s));
    json_decref(more);
    return facts;
}

static entrain_status list_takes(archive_reader *archive, json_t *list, entrain_error *error)
{
    replay_takes takes = {0};
    entrain_status status = replay_takes_read(&takes, archive, error);
    for (size_t i = 0; status == ENTRAIN_OK && i < takes.count; i++) {
        replay_take *take = &takes.items[i];
        status = replay_to_reference(archive, take->clock, &take->from_s, error);
        if (status == ENTRAIN_OK)
            status = replay_to_reference(archive, take->clock, &take->to_s, error);
        json_array_append_new(list, json_pack("{so so so}", "name", json_of_text(take->name),
                                              "from_s", json_of_number(take->from_s), "to_s",
                                              json_of_number(take->to_s)));
    }
    replay_takes_free(&takes);
    return status;
}

/* Damage that belongs to no stream's frames or rows, as far as the file can tell. */
static json_t *damaged_bytes(archive_catalogue *catalogue, bool verify)
{
    json_t *list = json_array();
    for (size_t i = 0; i < catalogue->count; i++) {
        const archive_chunk *chunk = &catalogue->chunks[i];
        if (!is_lost(chunk) && (!verify || archive_catalogue_intact(catalogue, chunk)))
            continue;
        uint64_t size = is_lost(chunk) ? chunk->count : archive_chunk_end(chunk) - chunk->offset;
        json_array_append_new(list, json_pack("{sI sI}", "offset", (json_int_t)chunk->offset,
                                              "size", (json_int_t)size));
    }
    return list;
}

static json_t *archive_facts(archive_reader *archive, bool verify)
{
    static const char *const texts[] = {"program", "started_utc", "notes", "script"};
    archive_catalogue *catalogue = &archive->catalogue;
    json_t *nodes = json_object_get(archive->description, "nodes");
    json_t *facts = json_pack("{sO sI sb sb sO* so s[] s[]}", "version",
                              json_object_get(archive->description, "version"), "bytes",
                              (json_int_t)catalogue->file_size, "closed", catalogue->closed,
                              "indexed", catalogue->indexed, "nodes", nodes, "damaged_bytes",
                              damaged_bytes(catalogue, verify), "streams", "takes");
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        const char *text = json_string_value(json_object_get(archive->description, texts[i]));
        json_object_set_new(facts, texts[i], json_string(text ? text : ""));
    }
    for (entrain_kind kind = ENTRAIN_SIGNAL; kind <= ENTRAIN_RECORDS; kind++)
        for (size_t i = 0; i < archive->stream_count; i++)
            if (archive->streams[i].info.kind == kind)
                json_array_append_new(json_object_get(facts, "streams"),
                                      stream_facts(archive, &archive->streams[i]));
    return facts;
}

static entrain_status report(entrain_node *node, entrain_error *error)
{
    survey *self = entrain_node_state(node);
    json_t *facts = archive_facts(self->archive, entrain_option_flag(node, "verify"));
    entrain_status status = list_takes(self->archive, json_object_get(facts, "takes"), error);
    char *text = json_dumps(facts, JSON_COMPACT);
    json_decref(facts);
    if (!text)
        return fail_memory(error);
    entrain_node_report_json(node, "archive", text);
    free(text);
    return status;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    survey *self = entrain_node_state(node);
    self->archive = archive_open(entrain_option_text(node, "path"), error);
    if (!self->archive)
        return error->status;
    return entrain_option_flag(node, "verify") ? ENTRAIN_OK : report(node, error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    survey *self = entrain_node_state(node);
    if (self->stream == self->archive->stream_count) {
        entrain_node_done(node);
        return report(node, error);
    }
    archive_stream *stream = &self->archive->streams[self->stream];
    if (self->chunk == stream->chunk_count) {
        self->stream++;
        self->chunk = 0;
        return ENTRAIN_OK;
    }
    TRY(archive_read(self->archive, stream, self->chunk, &self->block, error));
    stream->chunks[self->chunk++].kind = (uint16_t)self->block.kind;
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    survey *self = entrain_node_state(node);
    if (self->archive)
        archive_block_free(self->archive, &self->block);
    archive_close(self->archive);
}

const entrain_node_type archive_survey_node = {
    .abi = ENTRAIN_ABI,
    .name = "archive_survey",
    .help = "Describes an archive, in the fact \"archive\"",
    .flags = ENTRAIN_NODE_INTERNAL,
    .options = (const entrain_option[]){{.name = "path",
                                         .type = ENTRAIN_TEXT,
                                         .help = "The .entrain file",
                                         .flags = ENTRAIN_OPTION_REQUIRED},
                                        {.name = "verify",
                                         .type = ENTRAIN_BOOLEAN,
                                         .preset = "false",
                                         .help = "Decode every chunk; the fact comes at the end"},
                                        {0}},
    .state_size = sizeof(survey),
    .prepare = prepare,
    .process = process,
    .destroy = destroy,
};
