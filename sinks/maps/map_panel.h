/* One layer of a voice map, drawn in one panel with its legend. */
#ifndef SINKS_MAPS_MAP_PANEL_H
#define SINKS_MAPS_MAP_PANEL_H

#include "core/maps/voice_map.h"
#include "sinks/plot/axes.h"

#define MAP_LEGEND_ROOM 54.0 /* to leave on the right of the panel */

/* What all panels of a figure have in common. */
typedef struct map_view {
    const voice_map *map;
    bool difference;
    const char *phonation_labels; /* one on each line; NULL: none */
    double low, high;             /* of the colour scale; equal: fitted to each layer */
    bool breaks[MAP_CELLS];       /* cells in which the register broke */
} map_view;

/* Draws the axes with the layer's title, the cells and the legend. */
void map_panel_draw(const map_view *view, int layer, plot_axes axes);
/* Marks the register breaks, if there are any, over a panel that has been drawn. */
void map_panel_mark_breaks(const map_view *view, const plot_axes *axes);

/* A layer's or cycle column's name as a reader would have it, with its unit. */
void map_layer_title(const char *name, const char *unit, char *title, size_t size);

#endif
