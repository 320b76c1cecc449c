#include "sinks/plot/canvas.h"

#include "core/fail.h"

#if ENTRAIN_WITH_CAIRO

#include <cairo-pdf.h>
#include <cairo-svg.h>
#include <cairo.h>
#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/utf8.h"

#define POINTS_PER_INCH 72.0
#define CAPITAL_HEIGHT 0.73 /* of the font's size */
#define FARTHEST 1e5        /* cairo's fixed-point coordinates wrap around not far beyond this */
#define FONT "DejaVu Sans"
#define ELLIPSIS "…"
enum { TEXT_BYTES = 512 };

struct canvas {
    canvas_format format;
    cairo_surface_t *surface;
    cairo_t *cairo;
    unsigned char *bytes;
    size_t size, capacity;
};

static cairo_status_t keep_bytes(void *context, const unsigned char *bytes, unsigned size)
{
    canvas *self = context;
    if (!ARRAY_RESERVE(self->bytes, self->capacity, self->size + size + 1))
        return CAIRO_STATUS_NO_MEMORY;
    memcpy(self->bytes + self->size, bytes, size);
    self->size += size;
    return CAIRO_STATUS_SUCCESS;
}

static void set_colour(canvas *self, colour c)
{
    cairo_set_source_rgba(self->cairo, (c >> 16 & 0xFF) / 255.0, (c >> 8 & 0xFF) / 255.0,
                          (c & 0xFF) / 255.0, (c >> 24) / 255.0);
}

canvas *canvas_create(canvas_format format, double width, double height, double dpi,
                      entrain_error *error)
{
    canvas *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->format = format;
    double scale = format == CANVAS_PNG ? dpi / POINTS_PER_INCH : 1;
    if (format == CANVAS_PNG)
        self->surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)lround(width * scale),
                                                   (int)lround(height * scale));
    else if (format == CANVAS_SVG)
        self->surface = cairo_svg_surface_create_for_stream(keep_bytes, self, width, height);
    else
        self->surface = cairo_pdf_surface_create_for_stream(keep_bytes, self, width, height);
    self->cairo = cairo_create(self->surface);
    cairo_scale(self->cairo, scale, scale);
    set_colour(self, COLOUR_WHITE);
    cairo_paint(self->cairo);
    cairo_set_line_join(self->cairo, CAIRO_LINE_JOIN_ROUND);

    /* Without hinting, text has the same width in every format and at every resolution. */
    cairo_font_options_t *options = cairo_font_options_create();
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_set_font_options(self->cairo, options);
    cairo_font_options_destroy(options);
    return self;
}

void canvas_destroy(canvas *self)
{
    if (!self)
        return;
    cairo_destroy(self->cairo);
    cairo_surface_destroy(self->surface);
    free(self->bytes);
    free(self);
}

entrain_status canvas_finish(canvas *self, const unsigned char **bytes, size_t *size,
                             entrain_error *error)
{
    cairo_status_t status = cairo_status(self->cairo);
    if (!status && self->format == CANVAS_PNG)
        status = cairo_surface_write_to_png_stream(self->surface, keep_bytes, self);
    cairo_surface_finish(self->surface);
    if (!status)
        status = cairo_surface_status(self->surface);
    *bytes = self->bytes;
    *size = self->size;
    if (status)
        return entrain_fail(error, ENTRAIN_FAILED,
                            "cannot draw the plot: %s; try a lower dpi or another format",
                            cairo_status_to_string(status));
    return ENTRAIN_OK;
}

void canvas_clip(canvas *self, canvas_box box)
{
    cairo_save(self->cairo);
    cairo_rectangle(self->cairo, box.x, box.y, box.width, box.height);
    cairo_clip(self->cairo);
}

void canvas_unclip(canvas *self)
{
    cairo_restore(self->cairo);
}

void canvas_fill_box(canvas *self, canvas_box box, colour fill)
{
    if (!fill)
        return;
    /* Viewers of vector files smooth every edge, so there opaque boxes overlap a little. */
    double overlap = self->format != CANVAS_PNG && fill >> 24 == 0xFF ? 0.15 : 0;
    cairo_set_antialias(self->cairo, CAIRO_ANTIALIAS_NONE);
    cairo_rectangle(self->cairo, box.x - overlap, box.y - overlap, box.width + 2 * overlap,
                    box.height + 2 * overlap);
    canvas_fill(self, fill);
    cairo_set_antialias(self->cairo, CAIRO_ANTIALIAS_DEFAULT);
}

void canvas_path_to(canvas *self, double x, double y)
{
    if (isfinite(x) && isfinite(y))
        cairo_line_to(self->cairo, fmin(fmax(x, -FARTHEST), FARTHEST),
                      fmin(fmax(y, -FARTHEST), FARTHEST));
    else
        cairo_new_sub_path(self->cairo);
}

void canvas_stroke(canvas *self, line_style style)
{
    static const double dashes[] = {3, 2};
    set_colour(self, style.colour ? style.colour : COLOUR_INK);
    cairo_set_line_width(self->cairo, style.width > 0 ? style.width : LINE_WIDTH);
    cairo_set_line_cap(self->cairo, style.dashed ? CAIRO_LINE_CAP_BUTT : CAIRO_LINE_CAP_ROUND);
    cairo_set_dash(self->cairo, dashes, style.dashed ? (int)COUNT_OF(dashes) : 0, 0);
    cairo_stroke(self->cairo);
}

void canvas_fill(canvas *self, colour fill)
{
    set_colour(self, fill);
    cairo_fill(self->cairo);
}

void canvas_line(canvas *self, double x0, double y0, double x1, double y1, line_style style)
{
    canvas_path_to(self, x0, y0);
    canvas_path_to(self, x1, y1);
    canvas_stroke(self, style);
}

void canvas_mark(canvas *self, double x, double y, mark_shape shape, double radius, colour ink)
{
    if (!(fabs(x) < FARTHEST && fabs(y) < FARTHEST))
        return;
    line_style pen = {.colour = ink, .width = radius / 2.5};
    if (shape == MARK_CROSS) {
        canvas_line(self, x - radius, y - radius, x + radius, y + radius, pen);
        canvas_line(self, x - radius, y + radius, x + radius, y - radius, pen);
        return;
    }
    if (shape == MARK_SQUARE)
        cairo_rectangle(self->cairo, x - radius, y - radius, 2 * radius, 2 * radius);
    else
        cairo_arc(self->cairo, x, y, radius, 0, 2 * M_PI);
    if (shape == MARK_RING)
        canvas_stroke(self, pen);
    else
        canvas_fill(self, ink ? ink : COLOUR_INK);
}

void canvas_image(canvas *self, canvas_box box, const colour *pixels, size_t columns, size_t rows)
{
    if (!columns || !rows || box.width == 0 || box.height == 0)
        return;
    cairo_surface_t *image =
        cairo_image_surface_create(CAIRO_FORMAT_ARGB32, (int)columns, (int)rows);
    unsigned char *data = cairo_image_surface_get_data(image);
    size_t stride = (size_t)cairo_image_surface_get_stride(image);
    for (size_t i = 0; data && i < rows * columns; i++) {
        colour premultiplied = colour_mix(0, pixels[i] | 0xFF000000u, (pixels[i] >> 24) / 255.0);
        memcpy(data + i / columns * stride + i % columns * sizeof(colour), &premultiplied,
               sizeof(colour));
    }
    cairo_surface_mark_dirty(image);
    canvas_clip(self, box);
    cairo_translate(self->cairo, box.x, box.y);
    cairo_scale(self->cairo, box.width / (double)columns, box.height / (double)rows);
    cairo_set_source_surface(self->cairo, image, 0, 0);
    cairo_pattern_set_filter(cairo_get_source(self->cairo), CAIRO_FILTER_NEAREST);
    cairo_paint(self->cairo);
    canvas_unclip(self);
    cairo_surface_destroy(image);
}

static double advance_of(canvas *self, const char *text)
{
    cairo_text_extents_t extents;
    cairo_text_extents(self->cairo, text, &extents);
    return extents.x_advance;
}

/* Selects the font, fills `shown` with what can be shown of the text, and returns its width. */
static double fit_text(canvas *self, const char *text, text_style *style, char *shown)
{
    if (style->size <= 0)
        style->size = TEXT_SIZE;
    cairo_select_font_face(self->cairo, FONT, CAIRO_FONT_SLANT_NORMAL,
                           style->bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(self->cairo, style->size);
    utf8_copy_printable(shown, TEXT_BYTES - strlen(ELLIPSIS), text);
    size_t length = strlen(shown);
    double width = advance_of(self, shown);
    while (style->max_width > 0 && width > style->max_width && length > 0) {
        while (--length > 0 && (shown[length] & 0xC0) == 0x80)
            continue;
        memcpy(shown + length, ELLIPSIS, sizeof ELLIPSIS);
        width = advance_of(self, shown);
    }
    return width;
}

double canvas_text_width(canvas *self, const char *text, text_style style)
{
    char shown[TEXT_BYTES];
    return fit_text(self, text, &style, shown);
}

double canvas_text(canvas *self, double x, double y, const char *text, text_style style)
{
    static const double lead[] = {[ALIGN_LEFT] = 0, [ALIGN_CENTRE] = 0.5, [ALIGN_RIGHT] = 1};
    char shown[TEXT_BYTES];
    double width = fit_text(self, text, &style, shown);
    cairo_save(self->cairo);
    cairo_translate(self->cairo, x, y);
    if (style.upwards)
        cairo_rotate(self->cairo, -M_PI / 2);
    cairo_move_to(self->cairo, -lead[style.align] * width, CAPITAL_HEIGHT * style.size / 2);
    set_colour(self, style.colour ? style.colour : COLOUR_INK);
    cairo_show_text(self->cairo, shown);
    cairo_new_path(self->cairo);
    cairo_restore(self->cairo);
    return width;
}

#endif
