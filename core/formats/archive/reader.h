/* Reads an .entrain file, whole, cut short or damaged. Nothing in the file is trusted, and
 * nothing in it is ever run. One thread at a time. */
#ifndef CORE_FORMATS_ARCHIVE_READER_H
#define CORE_FORMATS_ARCHIVE_READER_H

#include <jansson.h>

#include "core/formats/archive/catalogue.h"
#include "core/formats/archive/samples.h"

typedef struct archive_stream {
    entrain_stream_info info;
    json_t *annotations; /* an object of texts: the last that were stored. May be NULL */
    bool withdrawn;
    uint64_t length; /* frames or rows */
    /* Samples, gaps, rows and stretches known to be lost, covering the length without a hole. */
    archive_chunk *chunks;
    size_t chunk_count, chunk_capacity;
} archive_stream;

typedef struct archive_reader {
    char *path;
    json_t *description;
    archive_stream *streams;
    size_t stream_count;
    /* Keeps the chunks that belong to no stream's data; one found unusable is ARCHIVE_LOST. */
    archive_catalogue catalogue;

    archive_scratch scratch;
    byte_buffer content;
    size_t memory_used;
} archive_reader;

/* One chunk, decoded. Starts zeroed, and is best used again for the same stream. */
typedef struct archive_block {
    archive_chunk_kind kind; /* ARCHIVE_LOST if the chunk turned out to be damaged */
    const float *samples;    /* interleaved */
    const entrain_value *rows;
    byte_buffer values, texts;
} archive_block;

/* NULL on failure. */
archive_reader *archive_open(const char *path, entrain_error *error);
void archive_close(archive_reader *self);

/* Damage is no failure here: only a lack of memory is. */
entrain_status archive_read(archive_reader *self, const archive_stream *stream, size_t chunk,
                            archive_block *block, entrain_error *error);
void archive_block_free(archive_reader *self, archive_block *block);

/* The first chunk that may hold something at or after `time_s`; chunk_count if there is none. */
size_t archive_seek(const archive_stream *stream, double time_s);

/* The times between which a chunk's frames or rows lie. For rows these are bounds, and may be
 * infinite. */
void archive_chunk_span(const archive_stream *stream, size_t chunk, double *from_s, double *to_s);

/* The end of a signal, or the time of the last row. */
double archive_duration_s(const archive_stream *stream);

/* The stream's annotation, or NULL. */
const char *archive_annotation(const archive_stream *stream, const char *key);

#endif
