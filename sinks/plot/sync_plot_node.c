/* Draws a device's offset over time, and what is left of it without the drift and the jumps. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/fail.h"
#include "sinks/plot/legend.h"
#include "sinks/plot/plot_file.h"

static const double WIDTH = 510, HEIGHT = 300, PANEL_HEIGHT = 92, RIGHT_MARGIN = 14;
static const double LEAST_RANGE_MS = 0.05;
static const colour COASTING = 0xFFF1E9DAU;

typedef struct point {
    double device_s, offset_s, uncertainty_s;
    double jumped_s; /* the sum of the jumps so far */
    bool coasting;
} point;

typedef struct sync_plot {
    plot_file file;
    entrain_input *clock;
    int device, reference, uncertainty, locked; /* columns; the last two may be missing */
    point *points;
    size_t count, capacity, jumps;
    double slope; /* of the offset, from end to end and without the jumps */
} sync_plot;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    sync_plot *self = entrain_node_state(node);
    self->clock = entrain_node_input(node, "clock", 0);
    const entrain_stream_info *info = entrain_input_describe(self->clock);
    self->device = entrain_field_index(info, "device_s");
    self->reference = entrain_field_index(info, "reference_s");
    self->uncertainty = entrain_field_index(info, "uncertainty_s");
    self->locked = entrain_field_index(info, "locked");
    if (self->device < 0 || self->reference < 0)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s has no device_s and reference_s; connect a sync node's clock",
                            info->name);
    return plot_file_claim(&self->file, node, error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    sync_plot *self = entrain_node_state(node);
    for (const entrain_value *row; (row = entrain_input_read_row(self->clock));) {
        point next = {.device_s = row[self->device].number,
                      .offset_s = row[self->reference].number - row[self->device].number,
                      .uncertainty_s =
                          self->uncertainty < 0 ? 0 : fmax(0, row[self->uncertainty].number),
                      .coasting = self->locked >= 0 && row[self->locked].number == 0};
        if (!isfinite(next.offset_s))
            continue;
        if (self->count) {
            point last = self->points[self->count - 1];
            bool jumps = next.device_s == last.device_s;
            next.jumped_s = last.jumped_s + (jumps ? next.offset_s - last.offset_s : 0);
            self->jumps += jumps;
        }
        if (!ARRAY_RESERVE(self->points, self->capacity, self->count + 1))
            return fail_memory(error);
        self->points[self->count++] = next;
    }
    return ENTRAIN_OK;
}

static double change_ms(const sync_plot *self, const point *at)
{
    return 1e3 * (at->offset_s - self->points->offset_s);
}

static double wander_ms(const sync_plot *self, const point *at)
{
    return change_ms(self, at) -
           1e3 * (at->jumped_s + self->slope * (at->device_s - self->points->device_s));
}

static void draw_band(const sync_plot *self, const plot_axes *axes, colour fill)
{
    for (size_t i = 0; i < 2 * self->count; i++) {
        const point *at = &self->points[i < self->count ? i : 2 * self->count - 1 - i];
        double edge_ms = wander_ms(self, at) + (i < self->count ? 1e3 : -1e3) * at->uncertainty_s;
        canvas_path_to(axes->page, axes_x(axes, at->device_s), axes_y(axes, edge_ms));
    }
    canvas_fill(axes->page, fill);
}

static void draw_panel(const sync_plot *self, plot_axes *axes, bool wander)
{
    double (*value_ms)(const sync_plot *, const point *) = wander ? wander_ms : change_ms;
    const point *end = self->points + self->count;
    double low = -LEAST_RANGE_MS, high = LEAST_RANGE_MS;
    for (const point *at = self->points; at < end; at++) {
        low = fmin(low, value_ms(self, at) - (wander ? 1e3 * at->uncertainty_s : 0));
        high = fmax(high, value_ms(self, at) + (wander ? 1e3 * at->uncertainty_s : 0));
    }
    axes->y = axis_around(low, high, "ms");
    for (const point *at = self->points + 1; at < end; at++)
        if (at->coasting && at[-1].coasting)
            axes_band(axes, at[-1].device_s, at->device_s, COASTING);
    axes_draw(axes);
    if (wander)
        draw_band(self, axes, colour_faded(colour_of_category(0), 0.25));
    for (const point *at = self->points + 1; at < end; at++)
        if (at->device_s == at[-1].device_s)
            axes_rule_at_x(axes, at->device_s, (line_style){COLOUR_ALERT, .dashed = true});
    for (const point *at = self->points; at < end; at++)
        canvas_path_to(axes->page, axes_x(axes, at->device_s), axes_y(axes, value_ms(self, at)));
    canvas_stroke(axes->page, (line_style){.colour = colour_of_category(0), .width = 1.3});
}

static void draw_heading(const sync_plot *self, canvas *page)
{
    const char *device = entrain_input_annotation(self->clock, "device");
    const char *reference = entrain_input_annotation(self->clock, "reference");
    char title[ENTRAIN_MESSAGE_SIZE] = "Clock map", subtitle[ENTRAIN_MESSAGE_SIZE];
    if (device && reference)
        snprintf(title, sizeof title, "%s against %s", device, reference);
    double offset_s = self->points->offset_s, ppm = 1e6 * (1 / (1 + self->slope) - 1);
    snprintf(subtitle, sizeof subtitle,
             "Starts %.5f s %s the reference  ·  runs %.1f ppm %s  ·  %zu jump%s", fabs(offset_s),
             offset_s < 0 ? "before" : "after", fabs(ppm), ppm < 0 ? "slow" : "fast", self->jumps,
             self->jumps == 1 ? "" : "s");
    legend_heading(page, AXES_LEFT, WIDTH - AXES_LEFT - RIGHT_MARGIN,
                   self->file.title ? self->file.title : title, subtitle);
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    sync_plot *self = entrain_node_state(node);
    if (!self->count)
        return ENTRAIN_OK;
    point first = self->points[0], last = self->points[self->count - 1];
    double span_s = fmax(last.device_s - first.device_s, 1e-3);
    self->slope = (last.offset_s - first.offset_s - last.jumped_s) / span_s;
    canvas *page = plot_file_begin(&self->file, WIDTH, HEIGHT, error);
    if (!page)
        return error->status;
    draw_heading(self, page);

    plot_axes axes = {.page = page,
                      .box = {AXES_LEFT, HEADING_ROOM + AXES_ABOVE,
                              WIDTH - AXES_LEFT - RIGHT_MARGIN, PANEL_HEIGHT},
                      .x = {first.device_s, first.device_s + span_s, .unnumbered = true},
                      .title = "Offset, less that at the start"};
    draw_panel(self, &axes, false);
    const legend_entry marks[] = {{"Jump", COLOUR_ALERT, LEGEND_DASHES},
                                  {"No shared sound", COASTING, LEGEND_SQUARE}};
    legend_above(&axes, marks, COUNT_OF(marks));

    axes.box.y = HEIGHT - AXES_BELOW - PANEL_HEIGHT;
    axes.x.unnumbered = false;
    axes.x.label = "Time on the device's clock (s)";
    axes.title = "Without the steady drift and the jumps";
    draw_panel(self, &axes, true);
    legend_entry band = {"Uncertainty (95%)", colour_faded(colour_of_category(0), 0.25),
                         LEGEND_SQUARE};
    legend_above(&axes, &band, 1);
    return plot_file_save(&self->file, page, error);
}

static void destroy(entrain_node *node)
{
    sync_plot *self = entrain_node_state(node);
    free(self->points);
}

const entrain_node_type sync_plot_node = {
    .abi = ENTRAIN_ABI,
    .name = "sync_plot",
    .help = "Plots a device's offset over time, with its jumps and uncertainty",
    .inputs = (const entrain_port[]){{"clock", ENTRAIN_RECORDS, 0, "A clock map"}, {0}},
    .options = (const entrain_option[]){PLOT_FILE_OPTIONS, {0}},
    .state_size = sizeof(sync_plot),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
