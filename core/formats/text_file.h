/* The lines of a text file as UTF-8, whatever its encoding and line ends. */
#ifndef CORE_FORMATS_TEXT_FILE_H
#define CORE_FORMATS_TEXT_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "entrain/error.h"

typedef struct text_file text_file;

typedef struct text_line {
    const char *text; /* not terminated; NULL at the end of the file */
    size_t size;
    size_t number;   /* from 1 */
    bool is_unended; /* the file stops without a line end */
} text_line;

/* With `encoding` NULL, it goes by a byte-order mark or the pattern of zero bytes; other lines are
 * UTF-8 where they can be, and else Windows-1252. `name` is the file's name in
 * messages, and must outlive it. NULL on failure. */
text_file *text_file_open(const char *path, const char *name, const char *encoding,
                          size_t most_line_bytes, entrain_error *error);
void text_file_destroy(text_file *self);

/* The line is valid until the next call. */
entrain_status text_file_next(text_file *self, text_line *line, entrain_error *error);

/* The file's opening can be read again and again, even from a pipe: all that has been read stays
 * in memory until text_file_release. */
void text_file_rewind(text_file *self);
void text_file_release(text_file *self);
/* Bytes of text since the start; only before text_file_release. */
size_t text_file_position(const text_file *self);

bool text_file_encoding_was_guessed(const text_file *self);

#endif
