/* A panel with two axes, and the ways of drawing data in it.
 *
 *     plot_axes axes = {.page = page, .box = {50, 30, 400, 150}, .title = "Offset",
 *                       .x = {0, 60, .label = "Time (s)"}, .y = axis_around(low, high, "ms")};
 *     axes_draw(&axes);
 *     axes_line(&axes, times_s, offsets_ms, count, (line_style){colour_of_category(0)});
 *
 * The box holds the data; leave the AXES_ margins around it. Data is clipped to the box. */
#ifndef SINKS_PLOT_AXES_H
#define SINKS_PLOT_AXES_H

#include "sinks/plot/canvas.h"
#include "sinks/plot/ticks.h"

#define AXES_LEFT 48.0  /* 12 more for AXIS_NOTES */
#define AXES_BELOW 32.0 /* 8 more for AXIS_NOTES */
#define AXES_ABOVE 18.0

typedef struct plot_axes {
    canvas *page;
    canvas_box box;
    plot_axis x, y;
    const char *title; /* NULL: none */
} plot_axes;

/* The grid, ticks, labels and title. Call it before drawing the data. */
void axes_draw(const plot_axes *self);

/* From data to the page. */
double axes_x(const plot_axes *self, double x);
double axes_y(const plot_axes *self, double y);
canvas_box axes_box(const plot_axes *self, double x0, double y0, double x1, double y1);

/* A NAN breaks the line. */
void axes_line(const plot_axes *self, const double *x, const double *y, size_t count,
               line_style style);
void axes_marks(const plot_axes *self, const double *x, const double *y, size_t count,
                mark_shape shape, double radius, colour ink);
/* Lines and a band right across the panel. */
void axes_rule_at_x(const plot_axes *self, double x, line_style style);
void axes_rule_at_y(const plot_axes *self, double y, line_style style);
void axes_band(const plot_axes *self, double x0, double x1, colour fill);

/* Fills the panel with values[column * rows + row], counted from the bottom left; NAN is left
 * blank. For a picture that covers only a part, pass a copy of the axes with that part's box. */
entrain_status axes_heat_map(const plot_axes *self, const float *values, size_t columns,
                             size_t rows, const colour_scale *scale, entrain_error *error);

/* A remark in the middle of the panel, such as why it is empty. */
void axes_remark(const plot_axes *self, const char *text);

#endif
