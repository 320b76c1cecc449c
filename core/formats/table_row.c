#include "core/formats/table_row.h"

#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"
#include "core/formats/table_cell.h"
#include "core/formats/table_reader.h"

typedef struct splitter {
    table_row *row;
    text_file *file;
    const char *path;
    char separator;
    const char *at, *end; /* what is left of the line */
} splitter;

static entrain_status next_line(splitter *self, entrain_error *error)
{
    text_line line;
    table_row *row = self->row;
    TRY(text_file_next(self->file, &line, error));
    row->is_unended = line.is_unended;
    self->at = line.text;
    self->end = line.text ? line.text + line.size : NULL;
    row->line = row->written ? row->line : line.number;
    return ARRAY_RESERVE(row->text, row->text_capacity, row->size + line.size + sizeof "\n\n")
               ? ENTRAIN_OK
               : fail_memory(error);
}

/* The length of the blank character that opens the text; a no-break space takes two bytes. */
static size_t blank_size(const char *at, const char *end)
{
    if (at < end && (*at == ' ' || *at == '\t'))
        return 1;
    return end - at >= 2 && at[0] == '\xC2' && at[1] == '\xA0' ? 2 : 0;
}

static void pass_blanks(splitter *self)
{
    size_t size;
    while ((size = blank_size(self->at, self->end)) &&
           (self->separator == ' ' || *self->at != self->separator))
        self->at += size;
}

static entrain_status copy_quoted(splitter *self, entrain_error *error)
{
    table_row *row = self->row;
    for (self->at++;;) {
        if (self->at == self->end) {
            row->text[row->size++] = '\n';
            TRY(next_line(self, error));
            if (!self->at || row->size > TABLE_MOST_ROW_BYTES)
                return entrain_fail(error, ENTRAIN_FAILED,
                                    "%s, line %zu: a quotation mark is never closed; close it or "
                                    "take it out",
                                    self->path, row->line);
            continue;
        }
        char c = *self->at++;
        if (c == '"' && (self->at == self->end || *self->at != '"'))
            return ENTRAIN_OK;
        self->at += c == '"';
        row->text[row->size++] = c;
    }
}

/* Between spaces, "time (s)" and "2024-05-01 12:00:00" are each one cell. */
static bool space_joins(const splitter *self, size_t start)
{
    self->row->text[self->row->size] = '\0';
    return *self->at == ' ' && self->end - self->at > 1 &&
           (self->at[1] == '(' || self->at[1] == '[' ||
            (self->end - self->at > 3 && memchr(self->at + 2, ':', 2) &&
             cell_is_date(self->row->text + start)));
}

static void copy_plain(splitter *self, size_t start)
{
    table_row *row = self->row;
    size_t kept = row->size;
    while (self->at < self->end) {
        bool parts = *self->at == self->separator || (self->separator == ' ' && *self->at == '\t');
        if (parts && !(self->separator == ' ' && space_joins(self, start)))
            break;
        size_t blank = blank_size(self->at, self->end);
        if (blank == 2)
            row->text[row->size++] = *self->at++;
        row->text[row->size++] = *self->at++;
        kept = blank ? kept : row->size;
    }
    row->size = kept;
}

/* Spreadsheets are told "this is text" by an apostrophe before what looks like a formula. */
static bool is_guarded(const char *cell)
{
    const char *first = *cell == '\'' ? cell + strspn(cell, "' ") : "";
    return *first && strchr("=+-@\t\r\n", *first);
}

static entrain_status split_cell(splitter *self, entrain_error *error)
{
    table_row *row = self->row;
    size_t start = row->size;
    if (row->written == row->start_capacity &&
        !ARRAY_RESERVE(row->starts, row->start_capacity, row->written + 1))
        return fail_memory(error);
    row->written++;
    pass_blanks(self);
    /* ="007" is how some programs keep a spreadsheet from dropping the zeros. */
    if (self->end - self->at > 2 && self->at[0] == '=' && self->at[1] == '"')
        self->at++;
    if (self->at < self->end && *self->at == '"')
        TRY(copy_quoted(self, error));
    copy_plain(self, start);
    row->count = row->size > start ? row->written : row->count;
    row->text[row->size++] = '\0';
    row->starts[row->written - 1] = start + is_guarded(row->text + start);
    if (row->count > TABLE_MOST_COLUMNS)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "%s, line %zu has more than the limit of %d columns; give each sample "
                            "a row, and each channel a column",
                            self->path, row->line, TABLE_MOST_COLUMNS);
    return ENTRAIN_OK;
}

entrain_status table_row_read(table_row *self, text_file *file, char separator, const char *path,
                              entrain_error *error)
{
    splitter line = {.row = self, .file = file, .path = path, .separator = separator};
    do {
        self->count = self->written = self->size = 0;
        TRY(next_line(&line, error));
        for (bool more = line.at != NULL; more; line.at += more) {
            TRY(split_cell(&line, error));
            more = line.at < line.end;
        }
    } while (line.at && !self->count);
    if (separator == ' ')
        self->written = self->count;
    return ENTRAIN_OK;
}

void table_row_free(table_row *self)
{
    free(self->text);
    free(self->starts);
    *self = (table_row){0};
}

bool table_row_is_comment(const table_row *self)
{
    cell_number number;
    const char *first = table_row_cell(self, 0);
    return *first == '#' && cell_read(first, &number) == CELL_TEXT;
}
