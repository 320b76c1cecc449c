/* Splits the lines of a text file into rows of cells, at a known separator. */
#ifndef CORE_FORMATS_TABLE_ROW_H
#define CORE_FORMATS_TABLE_ROW_H

#include "core/formats/text_file.h"

/* Stands for the separator of a table with one column. */
enum { TABLE_NO_SEPARATOR = '\n' };

/* Starts zeroed, and is reused from row to row. */
typedef struct table_row {
    size_t count;   /* up to the last cell that holds anything */
    size_t written; /* with trailing empty cells too; 0 at the end of the file */
    size_t line;
    bool is_unended;
    char *text;
    size_t *starts;
    size_t size, text_capacity, start_capacity;
} table_row;

/* Reads the next row that is not blank. `path` is for messages. */
entrain_status table_row_read(table_row *self, text_file *file, char separator, const char *path,
                              entrain_error *error);
void table_row_free(table_row *self);

static inline const char *table_row_cell(const table_row *self, size_t column)
{
    return column < self->count ? self->text + self->starts[column] : "";
}

/* A line that opens with #, as programs mark their remarks; but #N/A is a cell. */
bool table_row_is_comment(const table_row *self);

#endif
