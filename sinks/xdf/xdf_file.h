/* The Extensible Data Format of Lab Streaming Layer, version 1.0 (github.com/sccn/xdf). */
#ifndef SINKS_XDF_XDF_FILE_H
#define SINKS_XDF_XDF_FILE_H

#include <stdio.h>

#include "core/formats/bytes.h"
#include "entrain/stream.h"

typedef enum xdf_content {
    XDF_SIGNAL,  /* float32, at the signal's rate */
    XDF_NUMBERS, /* the numeric columns of records but the time, as double64 */
    XDF_TEXTS    /* their text columns joined into one string, as readers expect of markers */
} xdf_content;

/* One stream of the file. Set the first four, and zero the rest. */
typedef struct xdf_track {
    uint32_t id;
    xdf_content content;
    const entrain_stream_info *info;
    const char *suffix; /* of its name */

    byte_buffer samples; /* that wait */
    uint32_t waiting;
    uint64_t count;
    double first_s, last_s;
} xdf_track;

/* How many of the stream's fields a track of this content would carry. */
size_t xdf_field_count(const entrain_stream_info *info, xdf_content content);

/* The functions that take a file return false, with errno set, when they cannot write. */
bool xdf_begin_file(FILE *file);
bool xdf_begin_track(FILE *file, const xdf_track *track);

/* NULL samples are a gap. Readers even out time stamps, so it is written as NaN, not left out. */
void xdf_add_frames(xdf_track *track, const float *samples, size_t frames);
void xdf_add_row(xdf_track *track, const entrain_value *row);
bool xdf_write_samples(FILE *file, xdf_track *track);

bool xdf_end_track(FILE *file, xdf_track *track);

#endif
