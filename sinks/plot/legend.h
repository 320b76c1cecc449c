/* Keys to a plot's colours and marks, and its heading. */
#ifndef SINKS_PLOT_LEGEND_H
#define SINKS_PLOT_LEGEND_H

#include "sinks/plot/axes.h"

#define COLOUR_BAR_ROOM 48.0 /* to leave on the right of the panel; 36 without a label */
#define HEADING_ROOM 40.0    /* to leave at the top of the page */

typedef enum legend_symbol {
    LEGEND_LINE,
    LEGEND_DASHES,
    LEGEND_DOT,
    LEGEND_RING,
    LEGEND_CROSS,
    LEGEND_SQUARE
} legend_symbol;

typedef struct legend_entry {
    const char *text;
    colour colour;
    legend_symbol symbol;
} legend_entry;

/* In one row above the panel's right corner, level with its title. */
void legend_above(const plot_axes *axes, const legend_entry *entries, size_t count);
/* In a column on the panel's right, no wider than `width`. */
void legend_beside(const plot_axes *axes, const legend_entry *entries, size_t count, double width);
/* A colour bar on the panel's right; `label` may be NULL. */
void legend_colour_bar(const plot_axes *axes, const colour_scale *scale, const char *label);

/* The page's title and a quieter line under it, from `x`. Either may be NULL. */
void legend_heading(canvas *page, double x, double width, const char *title, const char *subtitle);

#endif
