/* Decides, from a table's survey and the node's options, what stream it becomes. */
#ifndef SOURCES_TABLE_PLAN_H
#define SOURCES_TABLE_PLAN_H

#include "entrain/node.h"
#include "sources/table/grid.h"
#include "sources/table/survey.h"

/* Starts zeroed. */
typedef struct table_plan {
    entrain_stream_info info; /* all but its name and clock */
    entrain_field *fields;
    size_t *columns;     /* the table's column for each field */
    double zero, unit_s; /* a row lies at (its time - zero) * unit_s */
    bool counts_from_first_row;
    grid grid;
    double stated_hz; /* NAN: none */
    uint64_t first_frame;
} table_plan;

/* The plan points into the survey. */
entrain_status table_plan_make(table_plan *self, entrain_node *node, table_survey *survey,
                               entrain_error *error);
void table_plan_free(table_plan *self);

#endif
