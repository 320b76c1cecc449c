#include "core/formats/archive/writer.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/formats/archive/description.h"
#include "core/formats/archive/journal.h"
#include "core/formats/archive/rows.h"
#include "core/formats/archive/samples.h"

/* The most that one damaged byte can take with it. */
static const double CHUNK_S = 0.5;

enum { STATE_COPIES = 2, ROW_BYTES_IN_A_CHUNK = 1 << 20 };

typedef struct track {
    entrain_stream_info info;
    uint64_t written; /* frames or rows */
    uint64_t gap;     /* lost frames that wait; never at the same time as `held` */
    size_t held;      /* frames or rows that wait */
    size_t capacity;  /* the most of them in a chunk */
    float *samples;
    byte_buffer *columns;
    size_t row_bytes;
    double first_s, last_s;
} track;

struct archive_writer {
    archive_journal *journal;
    json_t *description;
    track *tracks;
    size_t track_count;
    archive_scratch scratch;
};

entrain_status archive_check_description(json_t *description, entrain_error *error)
{
    json_t *streams = json_object_get(description, "streams");
    if (json_array_size(streams) > ARCHIVE_MAX_STREAMS)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "an archive holds at most %d streams; use several archives",
                            ARCHIVE_MAX_STREAMS);
    if (json_dumpb(description, NULL, 0, JSON_COMPACT) > ARCHIVE_MAX_JSON)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the notes, script and channel names take more than the %d MB that an "
                            "archive has for them; shorten them",
                            ARCHIVE_MAX_JSON >> 20);
    for (size_t i = 0; i < json_array_size(streams); i++) {
        entrain_stream_info info;
        bool valid = archive_parse_stream(json_array_get(streams, i), &info);
        free((void *)info.fields);
        if (!valid)
            return entrain_fail(error, ENTRAIN_USAGE,
                                "stream %zu has a rate or a number of fields that an archive "
                                "cannot hold; leave it out",
                                i + 1);
    }
    return ENTRAIN_OK;
}

static bool set_up_track(archive_writer *self, track *stream, json_t *description)
{
    if (!archive_parse_stream(description, &stream->info))
        return false;
    size_t fields = stream->info.field_count;
    stream->capacity = ARCHIVE_MAX_VALUES / fields;
    if (stream->info.kind == ENTRAIN_RECORDS) {
        stream->columns = calloc(fields, sizeof(byte_buffer));
        return stream->columns;
    }
    stream->capacity = (size_t)fmin((double)stream->capacity, ceil(stream->info.rate_hz * CHUNK_S));
    stream->samples = malloc(stream->capacity * fields * sizeof(float));
    return stream->samples && archive_scratch_reserve(&self->scratch, stream->capacity);
}

static void destroy(archive_writer *self)
{
    for (size_t i = 0; i < self->track_count; i++) {
        track *stream = &self->tracks[i];
        for (size_t field = 0; stream->columns && field < stream->info.field_count; field++)
            bytes_free(&stream->columns[field]);
        free(stream->columns);
        free(stream->samples);
        free((void *)stream->info.fields);
    }
    free(self->tracks);
    archive_scratch_free(&self->scratch);
    json_decref(self->description);
    free(self);
}

static bool set_up(archive_writer *self)
{
    json_t *streams = json_object_get(self->description, "streams");
    self->tracks = calloc(json_array_size(streams) + 1, sizeof(track));
    while (self->tracks && self->track_count < json_array_size(streams)) {
        size_t index = self->track_count++;
        if (!set_up_track(self, &self->tracks[index], json_array_get(streams, index)))
            return false;
    }
    return self->tracks;
}

archive_writer *archive_writer_create(const char *path, json_t *description, entrain_error *error)
{
    if (archive_check_description(description, error) != ENTRAIN_OK)
        return NULL;
    archive_writer *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->description = json_incref(description);
    char *text = json_dumps(description, JSON_COMPACT);
    if (text && set_up(self))
        self->journal = archive_journal_create(path, text, error);
    else
        fail_memory(error);
    free(text);
    if (self->journal)
        return self;
    destroy(self);
    return NULL;
}

static entrain_status append(archive_writer *self, size_t index, archive_chunk_kind kind,
                             uint64_t count, entrain_error *error)
{
    track *stream = &self->tracks[index];
    archive_chunk chunk = {.kind = (uint16_t)kind,
                           .stream = (uint16_t)index,
                           .first = stream->written,
                           .count = count,
                           .last_s = kind == ARCHIVE_ROWS ? stream->last_s : 0};
    stream->written += count;
    return archive_journal_append(self->journal, chunk, error);
}

static entrain_status flush_track(archive_writer *self, size_t index, entrain_error *error)
{
    track *stream = &self->tracks[index];
    while (stream->gap) {
        uint64_t count = stream->gap < UINT32_MAX ? stream->gap : UINT32_MAX;
        stream->gap -= count;
        TRY(append(self, index, ARCHIVE_GAP, count, error));
    }
    size_t count = stream->held;
    if (!count)
        return ENTRAIN_OK;
    stream->held = stream->row_bytes = 0;
    archive_packer *packer = archive_journal_packer(self->journal);
    if (stream->columns)
        archive_put_rows(packer, &stream->info, stream->columns);
    else
        archive_put_samples(packer, &stream->info, stream->samples, count, &self->scratch);
    return append(self, index, stream->columns ? ARCHIVE_ROWS : ARCHIVE_SAMPLES, count, error);
}

entrain_status archive_write_samples(archive_writer *self, size_t index, const float *samples,
                                     size_t frames, entrain_error *error)
{
    track *stream = &self->tracks[index];
    size_t channels = stream->info.field_count;
    if (stream->gap)
        TRY(flush_track(self, index, error));
    while (frames) {
        size_t room = stream->capacity - stream->held, taken = frames < room ? frames : room;
        memcpy(stream->samples + stream->held * channels, samples,
               taken * channels * sizeof(float));
        stream->held += taken;
        samples += taken * channels;
        frames -= taken;
        if (taken == room)
            TRY(flush_track(self, index, error));
    }
    return ENTRAIN_OK;
}

entrain_status archive_write_gap(archive_writer *self, size_t index, uint64_t frames,
                                 entrain_error *error)
{
    if (self->tracks[index].held)
        TRY(flush_track(self, index, error));
    self->tracks[index].gap += frames;
    return ENTRAIN_OK;
}

entrain_status archive_write_row(archive_writer *self, size_t index, const entrain_value *row,
                                 entrain_error *error)
{
    track *stream = &self->tracks[index];
    double time_s = stream->info.untimed ? 0 : row[0].number;
    if (time_s >= stream->first_s + CHUNK_S || stream->held == stream->capacity ||
        stream->row_bytes >= ROW_BYTES_IN_A_CHUNK)
        TRY(flush_track(self, index, error));
    if (!stream->held++)
        stream->first_s = time_s;
    stream->last_s = time_s;
    stream->row_bytes += archive_gather_row(stream->columns, &stream->info, row);
    return ENTRAIN_OK;
}

entrain_status archive_write_state(archive_writer *self, size_t index, json_t *annotations,
                                   bool withdrawn, entrain_error *error)
{
    json_t *state = json_pack("{sO sb}", "annotations", annotations, "withdrawn", withdrawn);
    char *text = json_dumps(state, JSON_COMPACT);
    json_decref(state);
    entrain_status status = text ? ENTRAIN_OK : fail_memory(error);
    if (text && strlen(text) > ARCHIVE_MAX_JSON)
        status = entrain_fail(error, ENTRAIN_USAGE,
                              "the annotations of %s take more than %d MB, and are not stored",
                              self->tracks[index].info.name, ARCHIVE_MAX_JSON >> 20);
    /* Twice, since a calibration holds for the whole take. */
    for (int copy = 0; status == ENTRAIN_OK && copy < STATE_COPIES; copy++) {
        bytes_append(&archive_journal_packer(self->journal)->content, text, strlen(text));
        status = append(self, index, ARCHIVE_STATE, 0, error);
    }
    free(text);
    return status;
}

static entrain_status flush_tracks(archive_writer *self, entrain_error *error)
{
    for (size_t i = 0; i < self->track_count; i++)
        TRY(flush_track(self, i, error));
    return ENTRAIN_OK;
}

entrain_status archive_writer_flush(archive_writer *self, entrain_error *error)
{
    TRY(flush_tracks(self, error));
    return archive_journal_commit(self->journal, error);
}

uint64_t archive_writer_size(const archive_writer *self)
{
    return archive_journal_size(self->journal);
}

entrain_status archive_writer_close(archive_writer *self, entrain_error *error)
{
    flush_tracks(self, NULL); /* the journal remembers a failure, and reports it */
    entrain_status status = archive_journal_close(self->journal, error);
    destroy(self);
    return status;
}
