/* Works out how a table is written, from its opening rows. */
#ifndef CORE_FORMATS_TABLE_LAYOUT_H
#define CORE_FORMATS_TABLE_LAYOUT_H

#include "core/formats/table_reader.h"
#include "core/formats/table_row.h"

typedef struct table_layout {
    char separator;
    /* What the mark in 1.234 and in 1,234 means: 'd' decimal, 'g' grouping, 0 unknown. */
    char point_means, comma_means;
    /* Line numbers; 0: there is none. */
    size_t hint_line; /* "sep=;" */
    size_t names_line, units_line;
    size_t data_line; /* the first that may hold data */
    size_t width;     /* of the data */
} table_layout;

/* Reads the opening several times, and leaves the file rewound. */
entrain_status table_layout_find(table_layout *layout, text_file *file, const table_hints *hints,
                                 const char *path, entrain_error *error);

#endif
