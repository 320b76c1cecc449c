/* The canvas of a build without cairo. None can be created, so that plots compile as they are and
 * never reach the other functions. */
#include "core/fail.h"
#include "sinks/plot/canvas.h"

#if !ENTRAIN_WITH_CAIRO
#pragma GCC diagnostic ignored "-Wunused-parameter"

canvas *canvas_create(canvas_format format, double width, double height, double dpi,
                      entrain_error *error)
{
    fail_not_built(error, "CAIRO");
    return NULL;
}

entrain_status canvas_finish(canvas *self, const unsigned char **bytes, size_t *size,
                             entrain_error *error)
{
    return fail_not_built(error, "CAIRO");
}

/* clang-format off */
void canvas_destroy(canvas *self) {}
void canvas_clip(canvas *self, canvas_box box) {}
void canvas_unclip(canvas *self) {}
void canvas_fill_box(canvas *self, canvas_box box, colour fill) {}
void canvas_line(canvas *self, double x0, double y0, double x1, double y1, line_style style) {}
void canvas_mark(canvas *self, double x, double y, mark_shape shape, double radius, colour ink) {}
void canvas_image(canvas *self, canvas_box box, const colour *pixels, size_t columns, size_t rows) {}
void canvas_path_to(canvas *self, double x, double y) {}
void canvas_stroke(canvas *self, line_style style) {}
void canvas_fill(canvas *self, colour fill) {}
double canvas_text(canvas *self, double x, double y, const char *text, text_style style) { return 0; }
double canvas_text_width(canvas *self, const char *text, text_style style) { return 0; }
/* clang-format on */
#endif
