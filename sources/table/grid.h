/* Finds out whether a table's times lie on a regular grid, on which some samples may be missing. */
#ifndef SOURCES_TABLE_GRID_H
#define SOURCES_TABLE_GRID_H

#include <stdbool.h>

#include "core/spool.h"

typedef struct grid {
    bool is_regular;
    bool has_skips; /* then a row is sample round((time - origin_s) * rate_hz); else the next one */
    double rate_hz;
    double origin_s; /* of the first row's sample */
    double spread_s; /* between the earliest and the latest row, each against its sample */
} grid;

/* `times` holds doubles in rising order; a time in seconds is (time - zero) * unit_s. */
entrain_status grid_fit(grid *found, spool *times, double zero, double unit_s,
                        entrain_error *error);

#endif
