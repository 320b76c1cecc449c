/* A page of voice map panels: chosen layers, or an overview of the main layers and all sensors. */
#ifndef SINKS_MAPS_MAP_FIGURE_H
#define SINKS_MAPS_MAP_FIGURE_H

#include "entrain/stream.h"
#include "sinks/maps/map_panel.h"

enum { MAP_MOST_PANELS = 48 };

typedef struct map_figure {
    map_view view;
    const entrain_input *cells; /* for its annotations */
    plot_axis pitch, level;     /* with equal ends: fitted to the map */
    int layers[MAP_MOST_PANELS];
    size_t count;  /* 0: the overview */
    bool overview; /* the first panel is drawn large */
    double width, height;
} map_figure;

/* Refuses a stream of breaks that does not say where they lie. NULL is allowed. */
entrain_status map_figure_check_breaks(const entrain_input *breaks, entrain_error *error);
void map_figure_add_break(map_figure *self, const entrain_input *breaks, const entrain_value *row);

/* Settles what was left open, and the size of the page. The map must outlast the drawing. */
void map_figure_lay_out(map_figure *self, const voice_map *map, const entrain_input *cells);
/* Without a title there is no heading, and the page should be HEADING_ROOM less high. */
void map_figure_draw(const map_figure *self, canvas *page, const char *title);

/* The size and extent of the map, in a line. */
void map_figure_describe(const map_figure *self, char *text, size_t size);
/* The label of a level axis, which claims no more than the stream's annotation does. */
const char *map_level_label(const entrain_input *input);

#endif
