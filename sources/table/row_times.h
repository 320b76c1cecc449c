/* Reads a table's time column, row by row, as numbers or as clock times. */
#ifndef SOURCES_TABLE_ROW_TIMES_H
#define SOURCES_TABLE_ROW_TIMES_H

#include "core/formats/table_cell.h"
#include "core/formats/table_reader.h"

/* Set the first three, and leave the rest zero. */
typedef struct row_times {
    size_t column, date_column;
    bool has_dates; /* in a column of their own */
    size_t count;
    bool is_clock, has_fraction;
    /* Numbers as they stand. Clock times in seconds from the first row's midnight. */
    double first, last;
    cell_clock first_clock;
    double days_passed;         /* for clock times with no date */
    double date[2], days_dated; /* the last one in that column, and how far they have come */
    bool order_fails[2];        /* the dates cannot be day first; month first */
} row_times;

/* Reads the current row's time into `last`. Fails if it is missing, or earlier than the one before.
 */
entrain_status row_times_read(row_times *self, const table_reader *table, entrain_error *error);

/* Reads a time that the user typed, on the scale of `first` and `last`. */
bool row_times_place(const row_times *self, const char *text, double *time);

/* Seconds in a unit such as "ms" or "milliseconds"; 0 if it is none. */
double time_unit_s(const char *unit);
/* The same, with the spellings that could mean something else, such as h and hr. */
double loose_time_unit_s(const char *unit);

#endif
