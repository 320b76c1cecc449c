/* Writes an .entrain file: gathers each stream's frames or rows into chunks of half a second.
 * Streams are numbered as in the description. One thread at a time. */
#ifndef CORE_FORMATS_ARCHIVE_WRITER_H
#define CORE_FORMATS_ARCHIVE_WRITER_H

#include <jansson.h>

#include "entrain/stream.h"

typedef struct archive_writer archive_writer;

/* Refuses a description that no reader would accept. */
entrain_status archive_check_description(json_t *description, entrain_error *error);

/* Keeps a reference to the description. Refuses a file that exists. NULL on failure. */
archive_writer *archive_writer_create(const char *path, json_t *description, entrain_error *error);

entrain_status archive_write_samples(archive_writer *self, size_t stream, const float *samples,
                                     size_t frames, entrain_error *error);
entrain_status archive_write_gap(archive_writer *self, size_t stream, uint64_t frames,
                                 entrain_error *error);
entrain_status archive_write_row(archive_writer *self, size_t stream, const entrain_value *row,
                                 entrain_error *error);
/* `annotations` is an object of texts, and replaces the stream's earlier ones. Too many for a
 * chunk give ENTRAIN_USAGE, and do the file no harm. */
entrain_status archive_write_state(archive_writer *self, size_t stream, json_t *annotations,
                                   bool withdrawn, entrain_error *error);

/* Writes all that is gathered, however little, and starts it on its way to the disk. */
entrain_status archive_writer_flush(archive_writer *self, entrain_error *error);
uint64_t archive_writer_size(const archive_writer *self);

/* Frees the object whatever happens. */
entrain_status archive_writer_close(archive_writer *self, entrain_error *error);

#endif
