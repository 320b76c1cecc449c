/* The parts of a take's report that are text. */
#ifndef SINKS_MAPS_REPORT_TABLES_H
#define SINKS_MAPS_REPORT_TABLES_H

#include "sinks/maps/cycles_figure.h"
#include "sinks/maps/html.h"

/* The mean, deviation and extremes of each series. */
void report_statistics(FILE *file, const cycles_figure *cycles);

/* These take what entrain_graph_summary and entrain_graph_settings give. */
void report_warnings(FILE *file, json_t *summary);
void report_findings(FILE *file, json_t *summary);
void report_settings(FILE *file, json_t *settings);

#endif
