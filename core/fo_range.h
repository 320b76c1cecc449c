/* The options `lowest_hz` and `highest_hz` of a node that looks for a pitch. */
#ifndef CORE_FO_RANGE_H
#define CORE_FO_RANGE_H

#include "entrain/node.h"

/* clang-format off */
#define FO_RANGE_OPTIONS(lowest) \
    {.name = "lowest_hz", .type = ENTRAIN_NUMBER, .preset = (lowest), .min = 20, .max = 2000, \
     .unit = "Hz", .help = "The lowest pitch to look for"}, \
    {.name = "highest_hz", .type = ENTRAIN_NUMBER, .preset = "1200", .min = 60, .max = 5000, \
     .unit = "Hz", .help = "The highest pitch to look for; at most a quarter of the sampling rate"}
/* clang-format on */

/* Reads them, and lowers the default to what a slow signal can hold. */
entrain_status fo_range_read(entrain_node *node, const entrain_stream_info *signal,
                             double *lowest_hz, double *highest_hz, entrain_error *error);

/* Warns that a tone above the range was heard. */
void fo_range_warn(entrain_node *node, double time_s);

#endif
