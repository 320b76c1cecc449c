/* The file of a node that draws a plot. The node lists PLOT_FILE_OPTIONS among its options, claims
 * the file in `prepare`, and in `finish` begins a page, draws on it and saves it. */
#ifndef SINKS_PLOT_PLOT_FILE_H
#define SINKS_PLOT_PLOT_FILE_H

#include "entrain/node.h"
#include "sinks/plot/canvas.h"

/* clang-format off */
#define PLOT_FILE_OPTIONS \
    {.name = "path", .type = ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED, \
     .help = "The file to write: .png, .svg or .pdf"}, \
    {.name = "title", .type = ENTRAIN_TEXT, .help = "The heading above the plot"}, \
    {.name = "dpi", .type = ENTRAIN_NUMBER, .preset = "200", .min = 50, .max = 1200, \
     .help = "Pixels to an inch of a PNG"}
/* clang-format on */

typedef struct plot_file {
    const char *path;
    const char *title; /* NULL: none was given */
    canvas_format format;
    double dpi;
    entrain_file *file;
} plot_file;

/* Refuses an unknown extension, and any plot in a build without cairo. */
entrain_status plot_file_claim(plot_file *self, entrain_node *node, entrain_error *error);
/* The title, or `usual` if none was given. NULL if it is empty, which asks for no heading. */
const char *plot_file_heading(const plot_file *self, const char *usual);
/* NULL on failure. */
canvas *plot_file_begin(const plot_file *self, double width, double height, entrain_error *error);
/* Writes the page, and destroys it whatever happens. */
entrain_status plot_file_save(const plot_file *self, canvas *page, entrain_error *error);

#endif
