#include "sinks/plot/axes.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"

#define TICK_LENGTH 2.5
#define X_TICK_SPACING 48.0
#define NOTE_TICK_SPACING 21.0
#define Y_TICK_SPACING 17.0
#define LINE_SPACING 8.5

static const line_style grid_pen = {.colour = COLOUR_GRID, .width = 0.5};
static const line_style axis_pen = {.colour = COLOUR_MUTED, .width = 0.6};

double axes_x(const plot_axes *self, double x)
{
    return self->box.x + self->box.width * axis_fraction(&self->x, x);
}

double axes_y(const plot_axes *self, double y)
{
    return self->box.y + self->box.height * (1 - axis_fraction(&self->y, y));
}

canvas_box axes_box(const plot_axes *self, double x0, double y0, double x1, double y1)
{
    double left = axes_x(self, x0), top = axes_y(self, y1);
    return (canvas_box){left, top, axes_x(self, x1) - left, axes_y(self, y0) - top};
}

static void draw_x_axis(const plot_axes *self)
{
    canvas_box box = self->box;
    bool notes = self->x.kind == AXIS_NOTES;
    plot_tick ticks[MOST_TICKS];
    size_t count =
        ticks_choose(&self->x, box.width / (notes ? NOTE_TICK_SPACING : X_TICK_SPACING), ticks);
    double bottom = box.y + box.height, text_y = bottom + LINE_SPACING;
    text_style style = {.size = SMALL_TEXT_SIZE, .align = ALIGN_CENTRE}, muted = style;
    muted.colour = COLOUR_MUTED;
    for (size_t i = 0; i < count; i++) {
        double x = axes_x(self, ticks[i].value);
        canvas_line(self->page, x, box.y, x, bottom, grid_pen);
        canvas_line(self->page, x, bottom, x, bottom + TICK_LENGTH, axis_pen);
        if (self->x.unnumbered)
            continue;
        canvas_text(self->page, x, text_y, ticks[i].text, style);
        canvas_text(self->page, x, text_y + LINE_SPACING, ticks[i].hz, muted);
    }
    if (self->x.label)
        canvas_text(self->page, box.x + box.width / 2, text_y + 12 + (notes ? LINE_SPACING : 0),
                    self->x.label, (text_style){.align = ALIGN_CENTRE, .max_width = box.width});
}

static void draw_y_axis(const plot_axes *self)
{
    canvas_box box = self->box;
    bool notes = self->y.kind == AXIS_NOTES;
    plot_tick ticks[MOST_TICKS];
    size_t count = ticks_choose(&self->y, box.height / (notes ? 11 : Y_TICK_SPACING), ticks);
    text_style style = {.size = SMALL_TEXT_SIZE, .align = ALIGN_RIGHT}, muted = style;
    muted.colour = COLOUR_MUTED;
    double right = box.x - TICK_LENGTH - 2, hz_width = 0, widest = 18;
    if (notes && count)
        hz_width = canvas_text_width(self->page, ticks[count - 1].hz, muted) + 3;
    for (size_t i = 0; i < count; i++) {
        double y = axes_y(self, ticks[i].value);
        canvas_line(self->page, box.x, y, box.x + box.width, y, grid_pen);
        canvas_line(self->page, box.x - TICK_LENGTH, y, box.x, y, axis_pen);
        if (self->y.unnumbered)
            continue;
        canvas_text(self->page, right, y, ticks[i].hz, muted);
        double width = canvas_text(self->page, right - hz_width, y, ticks[i].text, style);
        widest = fmax(widest, hz_width + width);
    }
    if (self->y.label)
        canvas_text(
            self->page, right - widest - 8, box.y + box.height / 2, self->y.label,
            (text_style){.align = ALIGN_CENTRE, .upwards = true, .max_width = box.height + 24});
}

void axes_draw(const plot_axes *self)
{
    canvas_box box = self->box;
    draw_x_axis(self);
    draw_y_axis(self);
    canvas_path_to(self->page, box.x, box.y);
    canvas_path_to(self->page, box.x, box.y + box.height);
    canvas_path_to(self->page, box.x + box.width, box.y + box.height);
    canvas_stroke(self->page, axis_pen);
    if (self->title)
        canvas_text(self->page, box.x, box.y - 9, self->title,
                    (text_style){.bold = true, .max_width = box.width + 30});
}

void axes_line(const plot_axes *self, const double *x, const double *y, size_t count,
               line_style style)
{
    canvas_clip(self->page, self->box);
    for (size_t i = 0; i < count; i++) {
        canvas_path_to(self->page, axes_x(self, x[i]), axes_y(self, y[i]));
        /* A lone point would not show unless the pen went to it twice. */
        if (i == 0 || isnan(x[i - 1] + y[i - 1]))
            canvas_path_to(self->page, axes_x(self, x[i]), axes_y(self, y[i]));
    }
    canvas_stroke(self->page, style);
    canvas_unclip(self->page);
}

void axes_marks(const plot_axes *self, const double *x, const double *y, size_t count,
                mark_shape shape, double radius, colour ink)
{
    canvas_clip(self->page, self->box);
    for (size_t i = 0; i < count; i++)
        canvas_mark(self->page, axes_x(self, x[i]), axes_y(self, y[i]), shape, radius, ink);
    canvas_unclip(self->page);
}

void axes_rule_at_x(const plot_axes *self, double x, line_style style)
{
    axes_line(self, (double[]){x, x}, (double[]){self->y.min, self->y.max}, 2, style);
}

void axes_rule_at_y(const plot_axes *self, double y, line_style style)
{
    axes_line(self, (double[]){self->x.min, self->x.max}, (double[]){y, y}, 2, style);
}

void axes_band(const plot_axes *self, double x0, double x1, colour fill)
{
    x0 = fmax(x0, self->x.min);
    x1 = fmin(x1, self->x.max);
    if (x0 < x1)
        canvas_fill_box(self->page, axes_box(self, x0, self->y.min, x1, self->y.max), fill);
}

entrain_status axes_heat_map(const plot_axes *self, const float *values, size_t columns,
                             size_t rows, const colour_scale *scale, entrain_error *error)
{
    colour *pixels = calloc(columns * rows + 1, sizeof *pixels);
    if (!pixels)
        return fail_memory(error);
    for (size_t column = 0; column < columns; column++)
        for (size_t row = 0; row < rows; row++)
            pixels[(rows - 1 - row) * columns + column] =
                colour_of_value(scale, values[column * rows + row]);
    canvas_image(self->page, self->box, pixels, columns, rows);
    free(pixels);
    return ENTRAIN_OK;
}

void axes_remark(const plot_axes *self, const char *text)
{
    canvas_box box = self->box;
    canvas_text(
        self->page, box.x + box.width / 2, box.y + box.height / 2, text,
        (text_style){.colour = COLOUR_MUTED, .align = ALIGN_CENTRE, .max_width = box.width});
}
