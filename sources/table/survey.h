/* A first reading of a whole table: what its columns hold, and where its rows lie in time.
 * Every fault in the file comes out here, before anything runs. */
#ifndef SOURCES_TABLE_SURVEY_H
#define SOURCES_TABLE_SURVEY_H

#include <stdint.h>

#include "core/spool.h"
#include "sources/table/row_times.h"

enum { COLUMN_NAME_SIZE = 128, COLUMN_UNIT_SIZE = 32 };

typedef struct survey_column {
    char name[COLUMN_NAME_SIZE], unit[COLUMN_UNIT_SIZE]; /* "force (N)" is split in two */
    uint64_t numbers, texts, dates;
    uint64_t changes; /* from one number to the next */
    double last, least, most;
    bool has_fraction;
    entrain_error *first_fault; /* what is wrong if this is a column of numbers */
} survey_column;

/* Starts zeroed. */
typedef struct table_survey {
    survey_column *columns;
    size_t column_count;
    bool has_header, encoding_was_guessed;
    uint64_t rows, repeats; /* the latter have the time of the row before */
    bool last_row_is_cut;   /* and not counted */
    bool has_time;
    double unit_s; /* that the time column's name states; 0: none */
    row_times time;
    spool *times; /* a double for each row */
} table_survey;

/* `time` is a column's name or number, "none", or NULL to find it. `rate_hz` may be NAN. */
entrain_status survey_table(table_survey *self, const char *path, const table_hints *hints,
                            const char *time, double rate_hz, entrain_error *error);
void survey_free(table_survey *self);

/* Finds a column by its name, in any letter case, or by its number from 1. */
entrain_status survey_find_column(const table_survey *self, const char *wanted, size_t *index,
                                  entrain_error *error);

static inline bool column_is_text(const survey_column *column)
{
    return column->texts >= column->numbers && column->texts > 0;
}

/* Whole numbers that are a switch, or stay the same for rows on end: a button or a trial's number.
 */
static inline bool column_is_stepwise(const survey_column *column)
{
    enum { ROWS_A_STEP = 10 };
    return column->numbers && !column->texts && !column->has_fraction &&
           ((column->least == 0 && column->most == 1) ||
            (column->changes && column->changes * ROWS_A_STEP <= column->numbers));
}

#endif
