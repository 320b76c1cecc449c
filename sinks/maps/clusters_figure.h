/* What each cluster looks like: the EGG cycle of each wave shape, and the metrics of each phonation
 * type. Drawn from the last of the snapshots that a fonadyn node gives. */
#ifndef SINKS_MAPS_CLUSTERS_FIGURE_H
#define SINKS_MAPS_CLUSTERS_FIGURE_H

#include "core/maps/voice_map.h"
#include "entrain/node.h"
#include "sinks/plot/canvas.h"

/* The optional ports that the figure reads. */
/* clang-format off */
#define CLUSTERS_FIGURE_PORTS \
    {"shapes", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL, "The shapes of a fonadyn node"}, \
    {"phonation_centroids", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL, "Its phonation types"}
/* clang-format on */

#define CLUSTERS_FIGURE_WIDTH 720.0
enum { SHAPE_POINTS = 100, CLUSTER_LABEL_SIZE = 64 };

typedef struct cluster_row {
    double count;
    char label[CLUSTER_LABEL_SIZE];
    double values[2 * SHAPE_POINTS];
} cluster_row;

typedef struct cluster_snapshot {
    entrain_input *input; /* NULL: not connected */
    int cluster_column, count_column, label_column;
    size_t first_column, value_count;
    cluster_row rows[MAP_MOST_CLUSTERS];
    size_t count;
} cluster_snapshot;

/* Starts zeroed, and holds nothing that needs freeing. */
typedef struct clusters_figure {
    cluster_snapshot shapes, phonations;
} clusters_figure;

entrain_status clusters_figure_open(clusters_figure *self, entrain_node *node,
                                    entrain_error *error);
/* Reads the rows that are waiting. */
void clusters_figure_take(clusters_figure *self);
bool clusters_figure_is_empty(const clusters_figure *self);

/* Without a title there is no heading. */
double clusters_figure_height(const clusters_figure *self, const char *title);
void clusters_figure_draw(const clusters_figure *self, canvas *page, const char *title);

#endif
