/* The metrics and sensors of accepted cycles over time, one panel each, in fixed memory. */
#ifndef SINKS_MAPS_CYCLES_FIGURE_H
#define SINKS_MAPS_CYCLES_FIGURE_H

#include "entrain/stream.h"
#include "sinks/plot/trace.h"

#define CYCLES_FIGURE_WIDTH 720.0
enum { CYCLES_MOST_SERIES = 48 };

typedef struct cycles_series {
    const entrain_field *field;
    int column;
    bool clusters;               /* its values name clusters */
    trace *traces;               /* one; or for clusters, one each */
    double count, mean, squares; /* of the known values; `squares` sums squared deviations */
} cycles_series;

/* Starts zeroed. */
typedef struct cycles_figure {
    entrain_input *cycles;
    int accepted_column;
    uint64_t found, accepted;
    double from_s, to_s;   /* only this span is taken; NAN: no limit */
    double start_s, end_s; /* of the cycles taken */
    trace breaks;
    cycles_series series[CYCLES_MOST_SERIES];
    size_t count;
} cycles_figure;

entrain_status cycles_figure_open(cycles_figure *self, entrain_input *cycles, entrain_error *error);
void cycles_figure_close(cycles_figure *self);

/* Adds a panel for a column, named as in the table or in FonaDyn's maps. */
entrain_status cycles_figure_choose(cycles_figure *self, const char *column, entrain_error *error);
/* Adds pitch, level, the main metrics, the clusters and every sensor. */
entrain_status cycles_figure_choose_usual(cycles_figure *self, entrain_error *error);

/* Reads the cycles that are waiting. */
void cycles_figure_take(cycles_figure *self);
void cycles_figure_add_break(cycles_figure *self, double time_s);

/* Series without any value get no panel. Without a title there is no heading. */
double cycles_figure_height(const cycles_figure *self, const char *title);
void cycles_figure_draw(const cycles_figure *self, canvas *page, const char *title);
void cycles_series_title(const cycles_figure *self, const cycles_series *series, char *title,
                         size_t size);

#endif
