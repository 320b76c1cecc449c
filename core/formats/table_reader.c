#include "core/formats/table_reader.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/formats/table_cell.h"
#include "core/formats/table_layout.h"
#include "core/utf8.h"

enum { QUOTED_BYTES = 48 };

struct table_reader {
    const char *path;
    text_file *file;
    table_layout layout;
    table_row row, names, units;
    bool row_is_waiting; /* read while looking for the header, and not yet handed over */
    entrain_status status;
};

table_reader *table_reader_open(const char *path, const table_hints *hints, entrain_error *error)
{
    const table_hints none = {0};
    hints = hints ? hints : &none;
    table_reader *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->path = hints->name ? hints->name : path;
    self->file = text_file_open(path, self->path, hints->encoding, TABLE_MOST_ROW_BYTES, error);
    if (!self->file ||
        table_layout_find(&self->layout, self->file, hints, self->path, error) != ENTRAIN_OK) {
        table_reader_destroy(self);
        return NULL;
    }
    text_file_release(self->file);
    return self;
}

void table_reader_destroy(table_reader *self)
{
    if (!self)
        return;
    text_file_destroy(self->file);
    table_row_free(&self->row);
    table_row_free(&self->names);
    table_row_free(&self->units);
    free(self);
}

static entrain_status read_row(table_reader *self, entrain_error *error)
{
    return table_row_read(&self->row, self->file, self->layout.separator, self->path, error);
}

entrain_status table_reader_find_header(table_reader *self, entrain_error *error)
{
    for (;;) {
        TRY(read_row(self, error));
        if (!self->row.written || self->row.line >= self->layout.data_line)
            break;
        table_row *keep = self->row.line == self->layout.names_line   ? &self->names
                          : self->row.line == self->layout.units_line ? &self->units
                                                                      : NULL;
        if (keep) {
            *keep = self->row;
            self->row = (table_row){0};
        }
    }
    /* NumPy and gnuplot write the names as a comment. */
    if (table_row_is_comment(&self->names))
        self->names.starts[0] += strspn(table_row_cell(&self->names, 0), "# ");
    if (self->layout.separator == ' ' && self->names.count && !*table_row_cell(&self->names, 0)) {
        self->names.count--;
        memmove(self->names.starts, self->names.starts + 1,
                self->names.count * sizeof *self->names.starts);
    }
    self->row_is_waiting = true;
    return ENTRAIN_OK;
}

bool table_has_header(const table_reader *self)
{
    return self->names.count > 0;
}

size_t table_column_count(const table_reader *self)
{
    return table_has_header(self) ? self->names.count : self->layout.width;
}

const char *table_column_name(const table_reader *self, size_t column)
{
    return table_row_cell(&self->names, column);
}

const char *table_column_unit(const table_reader *self, size_t column)
{
    return table_row_cell(&self->units, column);
}

bool table_names_match(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, " _");
        b += strspn(b, " _");
        if (!*a || tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return !*a && !*b;
    }
}

int table_column(const table_reader *self, const char *name)
{
    for (size_t i = 0; i < self->names.count; i++)
        if (table_names_match(table_column_name(self, i), name))
            return (int)i;
    return -1;
}

/* Files that were joined end to end repeat their header. */
static bool repeats_names(const table_reader *self)
{
    for (size_t i = 0; i < self->row.count; i++)
        if (strcmp(table_cell(self, i), table_column_name(self, i)) != 0)
            return false;
    return self->row.count == self->names.count;
}

bool table_reader_next(table_reader *self, entrain_error *error)
{
    while (self->status == ENTRAIN_OK) {
        if (!self->row_is_waiting)
            self->status = read_row(self, error);
        self->row_is_waiting = false;
        if (self->status != ENTRAIN_OK || !self->row.written)
            break;
        if (self->row.line != self->layout.hint_line && !table_row_is_comment(&self->row) &&
            !repeats_names(self))
            return true;
    }
    self->row.count = 0;
    return false;
}

entrain_status table_reader_status(const table_reader *self)
{
    return self->status;
}

size_t table_cell_count(const table_reader *self)
{
    return self->row.count;
}

bool table_row_is_cut(const table_reader *self)
{
    return self->row.is_unended && self->row.written < table_column_count(self);
}

const char *table_cell(const table_reader *self, size_t column)
{
    return table_row_cell(&self->row, column);
}

entrain_status table_fail(const table_reader *self, entrain_error *error, const char *format, ...)
{
    char cause[ENTRAIN_MESSAGE_SIZE], line[ENTRAIN_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    utf8_copy_printable(line, sizeof line, cause);
    return entrain_fail(error, ENTRAIN_FAILED, "%s, line %zu: %s", self->path, self->row.line,
                        line);
}

bool table_is_number(const table_reader *self, size_t column)
{
    cell_number number;
    cell_kind kind = cell_read(table_cell(self, column), &number);
    return kind == CELL_NUMBER || kind == CELL_TWO_WAYS;
}

entrain_status table_number(const table_reader *self, size_t column, double *value,
                            entrain_error *error)
{
    const char *cell = table_cell(self, column);
    cell_number number;
    cell_kind kind = cell_read(cell, &number);
    *value = number.value;
    if (kind == CELL_NUMBER || kind == CELL_MISSING)
        return ENTRAIN_OK;
    if (kind == CELL_TWO_WAYS) {
        int meaning = number.decimal == '.' ? self->layout.point_means : self->layout.comma_means;
        *value = meaning == 'g' ? rint(number.value * 1000) : number.value;
        return meaning ? ENTRAIN_OK
                       : table_fail(self, error,
                                    "%s could be %g or %g; save the table without thousands "
                                    "separators and with one decimal mark throughout",
                                    cell, number.value, number.value * 1000);
    }
    char quoted[QUOTED_BYTES], name[QUOTED_BYTES];
    utf8_copy_printable(quoted, sizeof quoted, cell);
    utf8_copy_printable(name, sizeof name, table_column_name(self, column));
    if (!*name)
        snprintf(name, sizeof name, "%zu", column + 1);
    return table_fail(self, error, "\"%s\" in column %s is not a number; correct it or empty it",
                      quoted, name);
}

bool table_encoding_was_guessed(const table_reader *self)
{
    return text_file_encoding_was_guessed(self->file);
}
