/* A value over time, kept for drawing in fixed memory however long the take: the lowest, mean and
 * highest value in each of TRACE_BINS spans, which double in length when they run out.
 * A zeroed trace is empty and ready. */
#ifndef SINKS_PLOT_TRACE_H
#define SINKS_PLOT_TRACE_H

#include "sinks/plot/axes.h"

enum { TRACE_BINS = 2048 };

typedef struct trace_bin {
    double low, high, sum, time_sum_s, count;
} trace_bin;

typedef struct trace {
    double start_s, bin_s;
    double end_s;     /* of the latest value */
    double low, high; /* of all values; 0 while there is none */
    size_t count;
    trace_bin bins[TRACE_BINS];
} trace;

/* Times must not fall. Values that are not finite are left out. */
void trace_add(trace *self, double time_s, double value);

/* Draws the means as a line, over a pale band from the lowest to the highest values. The line is
 * broken where no value came for longer than `gap_s`. */
void trace_draw(const trace *self, const plot_axes *axes, double gap_s, line_style style);
/* Draws only when there were values: as bars from `top`, on the page, down by `height`. */
void trace_draw_presence(const trace *self, const plot_axes *axes, double top, double height,
                         double gap_s, colour fill);

#endif
