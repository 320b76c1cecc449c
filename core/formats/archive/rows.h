/* The content of a chunk of rows: one column after another. */
#ifndef CORE_FORMATS_ARCHIVE_ROWS_H
#define CORE_FORMATS_ARCHIVE_ROWS_H

#include "core/formats/archive/packer.h"
#include "entrain/stream.h"

/* Adds a row to `columns`, one buffer a field, and returns the bytes that it took: at most half
 * of what a chunk holds, since longer texts are cut. */
size_t archive_gather_row(byte_buffer *columns, const entrain_stream_info *info,
                          const entrain_value *row);

/* Moves the gathered rows to the packer. */
void archive_put_rows(archive_packer *out, const entrain_stream_info *info, byte_buffer *columns);

/* Fills `count` rows, whose texts point into the content. False if that is malformed. */
bool archive_take_rows(byte_cursor *in, const entrain_stream_info *info, entrain_value *rows,
                       size_t count);

#endif
