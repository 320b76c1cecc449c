/* What one cell of a table holds: a number as any country writes it, a clock time, or text. */
#ifndef CORE_FORMATS_TABLE_CELL_H
#define CORE_FORMATS_TABLE_CELL_H

#include <stdbool.h>

typedef enum cell_kind {
    CELL_MISSING, /* empty, nil, NA, NaN, inf... */
    CELL_NUMBER,
    CELL_TWO_WAYS, /* 1.234 or 1,234: the mark may be decimal, or may group thousands */
    CELL_CLOCK,
    CELL_TEXT
} cell_kind;

typedef struct cell_number {
    double value;    /* for CELL_TWO_WAYS, with the mark taken as decimal */
    char decimal;    /* the decimal mark that the cell shows or implies; 0: none */
    bool is_grouped; /* it has points or commas between thousands, beyond doubt */
} cell_number;

cell_kind cell_read(const char *text, cell_number *number);

typedef struct cell_clock {
    double seconds; /* since midnight; in UTC if a zone is given */
    /* The date in days since 1970, read day first and month first: the same unless written as
     * 01/02/2024. NAN where there is no date, or no such date. */
    double days[2];
    bool has_date;
    bool is_short;     /* 12:30, which is read as minutes and seconds */
    bool has_fraction; /* of a second */
} cell_clock;

/* Reads [DATE] [H:]MM:SS[.FFF] [AM|PM] [ZONE]. */
bool cell_read_clock(const char *text, cell_clock *clock);

/* True for a date alone, such as 2024-05-01 or 1.5.2024. */
bool cell_is_date(const char *text);
/* The same, with its days as in cell_clock. */
bool cell_read_date(const char *text, double days[2]);

#endif
