#include "sinks/maps/clusters_figure.h"

#include <math.h>
#include <stdio.h>

#include "core/fail.h"
#include "core/maps/map_layers.h"
#include "core/utf8.h"
#include "sinks/plot/legend.h"

#define PAGE_LEFT 56.0
#define PAGE_RIGHT 22.0
#define PANEL_GAP 18.0
#define SECTION_ABOVE 20.0
#define SLOT_ABOVE 20.0
#define PANEL_HEIGHT 90.0
#define SLOT_HEIGHT (SLOT_ABOVE + PANEL_HEIGHT + AXES_BELOW)
enum { MOST_COLUMNS = 6, LEAST_COLUMNS = 4 };

/* The values follow the column `last`. */
static entrain_status open_snapshot(cluster_snapshot *self, entrain_node *node, const char *port,
                                    const char *last, entrain_error *error)
{
    self->input = entrain_node_input(node, port, 0);
    if (!self->input)
        return ENTRAIN_OK;
    const entrain_stream_info *info = entrain_input_describe(self->input);
    self->cluster_column = entrain_field_index(info, "cluster");
    self->count_column = entrain_field_index(info, "count");
    self->label_column = entrain_field_index(info, "label");
    if (strcmp(info->role, port) != 0 || self->cluster_column < 0 || self->count_column < 0 ||
        entrain_field_index(info, last) < 0)
        return entrain_fail(error, ENTRAIN_USAGE, "connect %s to the %s of a fonadyn node", port,
                            port);
    self->first_column = (size_t)entrain_field_index(info, last) + 1;
    self->value_count = info->field_count - self->first_column;
    if (self->value_count > COUNT_OF(self->rows[0].values))
        self->value_count = COUNT_OF(self->rows[0].values);
    return ENTRAIN_OK;
}

entrain_status clusters_figure_open(clusters_figure *self, entrain_node *node, entrain_error *error)
{
    TRY(open_snapshot(&self->shapes, node, "shapes", "count", error));
    return open_snapshot(&self->phonations, node, "phonation_centroids", "label", error);
}

static void take_snapshot(cluster_snapshot *self)
{
    for (const entrain_value *row; self->input && (row = entrain_input_read_row(self->input));) {
        double number = row[self->cluster_column].number;
        if (!(number >= 1 && number <= MAP_MOST_CLUSTERS))
            continue;
        self->count = (size_t)number;
        cluster_row *kept = &self->rows[self->count - 1];
        kept->count = fmax(row[self->count_column].number, 0);
        if (self->label_column >= 0)
            utf8_copy_printable(kept->label, sizeof kept->label, row[self->label_column].text);
        for (size_t i = 0; i < self->value_count; i++)
            kept->values[i] = row[self->first_column + i].number;
    }
}

void clusters_figure_take(clusters_figure *self)
{
    take_snapshot(&self->shapes);
    take_snapshot(&self->phonations);
}

bool clusters_figure_is_empty(const clusters_figure *self)
{
    return self->shapes.count + self->phonations.count == 0;
}

static size_t row_count(const cluster_snapshot *self)
{
    return (self->count + MOST_COLUMNS - 1) / MOST_COLUMNS;
}

static double section_height(const cluster_snapshot *self)
{
    return self->count ? SECTION_ABOVE + (double)row_count(self) * SLOT_HEIGHT : 0;
}

double clusters_figure_height(const clusters_figure *self, const char *title)
{
    return (title ? HEADING_ROOM : 0) + 6 + section_height(&self->shapes) +
           section_height(&self->phonations);
}

static void draw_shape(const cluster_snapshot *self, size_t index, plot_axes axes, bool leftmost)
{
    axes.x = (plot_axis){.min = 0, .max = 100, .label = "% of the cycle"};
    axes.y = (plot_axis){
        .min = -0.05, .max = 1.05, .unnumbered = !leftmost, .label = leftmost ? "Contact" : NULL};
    axes_draw(&axes);
    double percent[SHAPE_POINTS];
    for (size_t i = 0; i < SHAPE_POINTS; i++)
        percent[i] = 100.0 * (double)i / SHAPE_POINTS;
    const double *values = self->rows[index].values;
    axes_line(&axes, percent, values, SHAPE_POINTS,
              (line_style){.colour = colour_of_category(index), .width = 2});
    axes_line(&axes, percent, values + SHAPE_POINTS, SHAPE_POINTS,
              (line_style){.width = 0.7, .dashed = true});
}

static void draw_phonation(const cluster_snapshot *self, size_t index, plot_axes axes,
                           bool leftmost)
{
    axes.x = (plot_axis){.min = 0, .max = 100, .label = "% of the range"};
    axes_draw(&axes);
    axes.y = (plot_axis){.min = 0, .max = (double)self->value_count};
    const entrain_field *fields = entrain_input_describe(self->input)->fields + self->first_column;
    for (size_t i = 0; i < self->value_count; i++) {
        double y = axes.y.max - (double)i - 0.5, percent = 100 * self->rows[index].values[i];
        if (percent > 0)
            canvas_fill_box(axes.page, axes_box(&axes, 0, y - 0.33, fmin(percent, 100), y + 0.33),
                            colour_of_category(index));
        char heading[MAP_NAME_SIZE];
        map_heading_of(fields[i].name, heading);
        if (leftmost)
            canvas_text(axes.page, axes.box.x - 4, axes_y(&axes, y), heading,
                        (text_style){.size = SMALL_TEXT_SIZE, .align = ALIGN_RIGHT});
    }
}

typedef void panel_drawer(const cluster_snapshot *self, size_t index, plot_axes axes,
                          bool leftmost);

static void draw_section(const cluster_snapshot *self, canvas *page, double top,
                         const char *heading, panel_drawer *draw)
{
    if (self->count == 0)
        return;
    canvas_text(page, PAGE_LEFT, top + 12, heading, (text_style){.colour = COLOUR_MUTED});
    size_t columns = (self->count + row_count(self) - 1) / row_count(self);
    double pitch = (CLUSTERS_FIGURE_WIDTH - PAGE_LEFT - PAGE_RIGHT + PANEL_GAP) /
                   fmax((double)columns, LEAST_COLUMNS);
    for (size_t i = 0; i < self->count; i++) {
        size_t row = i / columns, column = i % columns;
        canvas_box box = {PAGE_LEFT + (double)column * pitch,
                          top + SECTION_ABOVE + (double)row * SLOT_HEIGHT + SLOT_ABOVE,
                          pitch - PANEL_GAP, PANEL_HEIGHT};
        char count[32], title[2 * CLUSTER_LABEL_SIZE];
        snprintf(count, sizeof count, "n = %.0f", self->rows[i].count);
        snprintf(title, sizeof title, "%zu %s", i + 1, self->rows[i].label);
        double taken =
            canvas_text(page, box.x + box.width, box.y - 9, count,
                        (text_style){.colour = COLOUR_MUTED, .size = 6.5, .align = ALIGN_RIGHT});
        canvas_text(page, box.x, box.y - 9, title,
                    (text_style){.bold = true, .max_width = box.width - taken - 2});
        draw(self, i, (plot_axes){.page = page, .box = box}, column == 0);
    }
}

void clusters_figure_draw(const clusters_figure *self, canvas *page, const char *title)
{
    legend_heading(page, PAGE_LEFT, CLUSTERS_FIGURE_WIDTH - PAGE_LEFT - PAGE_RIGHT, title, NULL);
    double top = title ? HEADING_ROOM - 12 : 0;
    draw_section(
        &self->shapes, page, top,
        "EGG shape clusters: the mean cycle (solid), and the centroid resynthesised (dashed)",
        draw_shape);
    draw_section(&self->phonations, page, top + section_height(&self->shapes),
                 "Phonation types: each metric of the centroid, learnt from n cycles",
                 draw_phonation);
}
