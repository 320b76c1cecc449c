/* Reads tables as people save and type them: every table that entrain takes goes through here.
 *
 * It finds the encoding (UTF-8, UTF-16, UTF-32, else Windows-1252), the separator (comma,
 * semicolon, tab, bar or spaces) and the decimal mark. It takes any line ends and quoted cells,
 * trims cells, and passes over blank rows, comment lines ("# ...") and trailing separators.
 * What could be read in two ways is refused, with its line. Memory does not grow with the file.
 *
 *     table_reader *table = table_reader_open(path, NULL, error);
 *     TRY(table_reader_find_header(table, error));
 *     int midi = table_column(table, "MIDI");
 *     while (table_reader_next(table, error))
 *         TRY(table_number(table, (size_t)midi, &value, error));
 *     TRY(table_reader_status(table));
 */
#ifndef CORE_FORMATS_TABLE_READER_H
#define CORE_FORMATS_TABLE_READER_H

#include <stdbool.h>
#include <stddef.h>

#include "entrain/error.h"

enum { TABLE_MOST_COLUMNS = 4096, TABLE_MOST_ROW_BYTES = 1 << 20 };

/* What the user has stated. Whatever is zero is found from the file. */
typedef struct table_hints {
    const char *encoding; /* as iconv names it */
    char separator;       /* ' ': any run of spaces and tabs */
    char decimal;         /* '.' or ',' */
    const char *name;     /* what messages call the file, in place of its path */
} table_hints;

typedef struct table_reader table_reader;

/* `hints` may be NULL. `path` must outlive the reader. NULL on failure. */
table_reader *table_reader_open(const char *path, const table_hints *hints, entrain_error *error);
void table_reader_destroy(table_reader *self);

/* Before the first row: passes over titles, and takes the row of names if there is one, so that
 * the next row is the first of the data. Without this call every row is handed over. */
entrain_status table_reader_find_header(table_reader *self, entrain_error *error);
bool table_has_header(const table_reader *self);
/* The number of names, or, without a header, of cells in the data's rows. */
size_t table_column_count(const table_reader *self);
/* "" where there is none. A unit comes from a second header row. */
const char *table_column_name(const table_reader *self, size_t column);
const char *table_column_unit(const table_reader *self, size_t column);
/* The first column of this name, whatever its letter case, spaces and underscores; or -1. */
int table_column(const table_reader *self, const char *name);
bool table_names_match(const char *a, const char *b);

/* Moves to the next row. False at the end, and after a failure, which fills `error`. */
bool table_reader_next(table_reader *self, entrain_error *error);
/* ENTRAIN_OK unless table_reader_next has failed. */
entrain_status table_reader_status(const table_reader *self);

/* The current row. Its cells are UTF-8, valid until the next row; past the last they are "". */
size_t table_cell_count(const table_reader *self);
const char *table_cell(const table_reader *self, size_t column);
/* True if the file stops within this row, before its last column. */
bool table_row_is_cut(const table_reader *self);
/* An empty cell, nil, NA, NaN, inf and their like give NAN. Other text fails, naming its line. */
entrain_status table_number(const table_reader *self, size_t column, double *value,
                            entrain_error *error);
/* True if the cell holds a number, rather than text or nothing. */
bool table_is_number(const table_reader *self, size_t column);
/* Fails with "PATH, line N: " and the message. */
entrain_status table_fail(const table_reader *self, entrain_error *error, const char *format, ...)
    ENTRAIN_PRINTF(3, 4);

/* True if text so far was not Unicode, and was taken for Windows-1252. */
bool table_encoding_was_guessed(const table_reader *self);

#endif
