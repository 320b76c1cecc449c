/* A page to draw on, saved as PNG, SVG or PDF. The only place that knows of cairo.
 *
 * Lengths are in points (1/72 inch), from the top left corner. Drawing cannot fail: a failure
 * shows when the page is finished. Zeroed styles are sensible. One thread at a time. */
#ifndef SINKS_PLOT_CANVAS_H
#define SINKS_PLOT_CANVAS_H

#include "entrain/error.h"
#include "sinks/plot/colour.h"

typedef struct canvas canvas;

typedef enum canvas_format { CANVAS_PNG, CANVAS_SVG, CANVAS_PDF } canvas_format;

typedef struct canvas_box {
    double x, y, width, height;
} canvas_box;

typedef struct line_style {
    colour colour; /* 0: ink */
    double width;  /* 0: LINE_WIDTH */
    bool dashed;
} line_style;

typedef enum text_align { ALIGN_LEFT, ALIGN_CENTRE, ALIGN_RIGHT } text_align;

typedef struct text_style {
    colour colour; /* 0: ink */
    double size;   /* 0: TEXT_SIZE */
    text_align align;
    bool bold;
    bool upwards;     /* turned a quarter, to be read from below */
    double max_width; /* longer text is cut, and ends in an ellipsis; 0: no limit */
} text_style;

typedef enum mark_shape { MARK_DOT, MARK_RING, MARK_CROSS, MARK_SQUARE } mark_shape;

#define LINE_WIDTH 0.9
#define TEXT_SIZE 8.0
#define SMALL_TEXT_SIZE 7.0

/* A white page; `dpi` matters to PNG only. NULL on failure. */
canvas *canvas_create(canvas_format format, double width, double height, double dpi,
                      entrain_error *error);
void canvas_destroy(canvas *self);
/* Ends the drawing, and gives the file's bytes, which the canvas owns. */
entrain_status canvas_finish(canvas *self, const unsigned char **bytes, size_t *size,
                             entrain_error *error);

/* Until canvas_unclip, nothing is drawn outside the box. */
void canvas_clip(canvas *self, canvas_box box);
void canvas_unclip(canvas *self);

/* Boxes that touch leave no seam. */
void canvas_fill_box(canvas *self, canvas_box box, colour fill);
void canvas_line(canvas *self, double x0, double y0, double x1, double y1, line_style style);
void canvas_mark(canvas *self, double x, double y, mark_shape shape, double radius, colour ink);
/* Stretches rows of pixels, the top one first, over the box. */
void canvas_image(canvas *self, canvas_box box, const colour *pixels, size_t columns, size_t rows);

/* A path grows point by point, until it is stroked or filled. A point that is not finite lifts
 * the pen. */
void canvas_path_to(canvas *self, double x, double y);
void canvas_stroke(canvas *self, line_style style);
void canvas_fill(canvas *self, colour fill);

/* One line of text, with the middle of its capitals at `y`. Bytes that are not UTF-8 are shown as
 * a replacement character. Both return its width. */
double canvas_text(canvas *self, double x, double y, const char *text, text_style style);
double canvas_text_width(canvas *self, const char *text, text_style style);

#endif
