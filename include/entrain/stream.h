/* Streams: the only way in which nodes meet.
 *
 * A signal is regular frames of float samples; frame n lies at n / rate_hz seconds on the
 * stream's clock. Records are rows with a declared schema, in order of their first field, which
 * is the time in seconds.
 *
 * A node writes to its entrain_stream outputs and reads its entrain_input connections, only from
 * within its own functions. Writing never blocks and never drops: what a reader has not taken yet
 * waits in memory, then on disk. The graph owns both kinds of object. */
#ifndef ENTRAIN_STREAM_H
#define ENTRAIN_STREAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "entrain/error.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct entrain_stream entrain_stream;
typedef struct entrain_input entrain_input;

typedef enum entrain_kind {
    ENTRAIN_SIGNAL = 1,
    ENTRAIN_RECORDS = 2,
    ENTRAIN_EITHER = 3 /* for ports only */
} entrain_kind;

/* How a signal's samples were stored or sent by the device. They always travel as floats. */
typedef enum entrain_format {
    ENTRAIN_FLOAT32 = 0,
    ENTRAIN_INT8 = 8,
    ENTRAIN_INT16 = 16,
    ENTRAIN_INT24 = 24,
    ENTRAIN_INT32 = 32
} entrain_format;

enum {
    ENTRAIN_FIELD_TEXT = 1,  /* a column of text, not of numbers */
    ENTRAIN_FIELD_HELD = 2,  /* a trigger or button: never interpolate between its values */
    ENTRAIN_FIELD_DETAIL = 4 /* for other nodes: tables leave it out unless asked */
};

/* A channel of a signal, or a column of records. */
typedef struct entrain_field {
    const char *name; /* NULL: its number, counted from 1 */
    const char *unit; /* such as "V", "dB" or "s"; NULL: none */
    unsigned flags;
    /* Integer formats: sample = (float)(code * scale + offset). A scale of 0 means full scale
     * at 1.0, as in a sound file. */
    double scale, offset;
} entrain_field;

typedef struct entrain_stream_info {
    entrain_kind kind;
    /* What users call it in columns and files. NULL: the node's name for its first output,
     * NODE.OUTPUT for the others. */
    const char *name;
    /* What it means to nodes that look for it, such as "clock", "markers" or "cycles". */
    const char *role;
    /* Streams with equal clock names share a timeline. NULL: the clock of the node's first
     * input, or, for a source, a new clock named after the node. */
    const char *clock;
    const entrain_field *fields;
    size_t field_count;
    double rate_hz;        /* signals */
    entrain_format format; /* signals */
    double duration_s;     /* expected length, for progress only; 0: unknown */
    bool untimed;          /* records with no time column, such as a map's cells; any clock fits */
} entrain_stream_info;

/* One cell of a row. An unknown number is NAN; a text is UTF-8 and never NULL when read. */
typedef union entrain_value {
    double number;
    const char *text;
} entrain_value;

/* Writing ------------------------------------------------------------------------------------ */

/* Appends interleaved frames. The samples are copied. */
ENTRAIN_API void entrain_stream_write(entrain_stream *stream, const float *samples, size_t frames);

/* Appends frames that were lost, so that what follows stays in time. They read as zeros. */
ENTRAIN_API void entrain_stream_write_gap(entrain_stream *stream, uint64_t frames);

/* Appends one row of field_count values. The row and its texts are copied. */
ENTRAIN_API void entrain_stream_write_row(entrain_stream *stream, const entrain_value *row);

/* Promises that no later row lies before `time_s`. Call it as input is used up, rows or not:
 * joins and protocols wait for it. */
ENTRAIN_API void entrain_stream_advance(entrain_stream *stream, double time_s);

/* Ends a stream that has nothing valid to give, such as a device that could not be aligned.
 * A node whose inputs are all withdrawn is dropped with its files, and withdraws its outputs. */
ENTRAIN_API void entrain_stream_withdraw(entrain_stream *stream);

/* Attaches a fact that travels with the stream, such as its calibration. Allowed at any time;
 * a later value replaces an earlier one. */
ENTRAIN_API void entrain_stream_annotate(entrain_stream *stream, const char *key,
                                         const char *value);

/* Frames of a signal written so far, lost ones too. A source's stop at the run's time limit. */
ENTRAIN_API uint64_t entrain_stream_position(const entrain_stream *stream);

/* The description, with no NULL in it: an absent unit or role is "". */
ENTRAIN_API const entrain_stream_info *entrain_stream_describe(const entrain_stream *stream);

/* Reading ------------------------------------------------------------------------------------ */

/* As entrain_stream_describe, but where one channel was connected, only that channel. Where one
 * column was connected, the time and that column. */
ENTRAIN_API const entrain_stream_info *entrain_input_describe(const entrain_input *input);

/* The stream's annotation, or NULL. The text lasts as long as the graph. */
ENTRAIN_API const char *entrain_input_annotation(const entrain_input *input, const char *key);

/* The key of annotation number `index`, or NULL past the last. */
ENTRAIN_API const char *entrain_input_annotation_key(const entrain_input *input, size_t index);

/* Frames or rows that can be read now. */
ENTRAIN_API uint64_t entrain_input_available(entrain_input *input);

/* Frames or rows read so far: the index of the next one. */
ENTRAIN_API uint64_t entrain_input_position(const entrain_input *input);

/* Takes up to `frames` interleaved frames, and returns how many; `samples` may be NULL to skip
 * them. With `gap` NULL, it takes all that are available, lost frames as zeros. Otherwise it
 * stops where a gap begins or ends, and `*gap` says whether these frames were lost. */
ENTRAIN_API size_t entrain_input_read(entrain_input *input, float *samples, size_t frames,
                                      bool *gap);

/* The next row, or NULL if none is waiting. Peeking leaves it there. The row is valid until the
 * next peek or read of this input. */
ENTRAIN_API const entrain_value *entrain_input_peek_row(entrain_input *input);
ENTRAIN_API const entrain_value *entrain_input_read_row(entrain_input *input);

/* Nothing still to be read lies before this time. INFINITY once the input has ended. */
ENTRAIN_API double entrain_input_time_s(entrain_input *input);

/* True when the writer has written its last; there may be more to read. */
ENTRAIN_API bool entrain_input_closed(entrain_input *input);

/* True when the input is closed and everything has been read. */
ENTRAIN_API bool entrain_input_ended(entrain_input *input);

ENTRAIN_API bool entrain_input_withdrawn(entrain_input *input);

/* The index of the field with this name, or -1. */
ENTRAIN_API int entrain_field_index(const entrain_stream_info *info, const char *name);

#ifdef __cplusplus
}
#endif
#endif
