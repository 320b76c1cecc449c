#include "sinks/maps/cycles_figure.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/fail.h"
#include "core/maps/map_layers.h"
#include "core/suggest.h"
#include "sinks/maps/map_figure.h"
#include "sinks/plot/legend.h"

#define PAGE_LEFT 56.0
#define PAGE_RIGHT 22.0
#define SLOT_HEIGHT 72.0
#define SLOT_ABOVE 24.0
#define PAUSE_S 0.05 /* longer than any cycle */
#define CLUSTER_LINE_WIDTH 4.0

entrain_status cycles_figure_open(cycles_figure *self, entrain_input *cycles, entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(cycles);
    if (info->untimed)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "\"%s\" has no times; connect the cycles of a fonadyn or log_file node",
                            info->name);
    self->cycles = cycles;
    self->from_s = self->to_s = NAN;
    self->accepted_column = entrain_field_index(info, "accepted");
    return ENTRAIN_OK;
}

void cycles_figure_close(cycles_figure *self)
{
    for (size_t i = 0; i < self->count; i++)
        free(self->series[i].traces);
    self->count = 0;
}

static entrain_status add_series(cycles_figure *self, int column, entrain_error *error)
{
    const entrain_field *fields = entrain_input_describe(self->cycles)->fields;
    if (column < 0 || fields[column].flags & ENTRAIN_FIELD_TEXT ||
        self->count == CYCLES_MOST_SERIES)
        return ENTRAIN_OK;
    const map_metric *metric = map_metric_named(fields[column].name);
    cycles_series series = {.field = &fields[column],
                            .column = column,
                            .clusters = metric && metric->rule == MAP_WINNER};
    series.traces = calloc(series.clusters ? MAP_MOST_CLUSTERS : 1, sizeof(trace));
    if (!series.traces)
        return fail_memory(error);
    self->series[self->count++] = series;
    return ENTRAIN_OK;
}

entrain_status cycles_figure_choose(cycles_figure *self, const char *column, entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(self->cycles);
    char name[MAP_NAME_SIZE];
    map_name_of(column, name);
    int index = entrain_field_index(info, name);
    if (index >= 0)
        return add_series(self, index, error);
    suggestion names = {.wanted = column};
    for (size_t i = 1; i < info->field_count; i++)
        if (!(info->fields[i].flags & (ENTRAIN_FIELD_TEXT | ENTRAIN_FIELD_DETAIL)))
            suggestion_offer(&names, info->fields[i].name);
    return entrain_fail(error, ENTRAIN_USAGE, "the cycles have no column \"%s\"; %s", column,
                        suggestion_text(&names));
}

entrain_status cycles_figure_choose_usual(cycles_figure *self, entrain_error *error)
{
    static const char *const usual[] = {"midi",    "spl_db", "cluster", "qci",         "qdelta",
                                        "entropy", "cpp_db", "crest",   "spec_bal_db", "phonation"};
    const entrain_stream_info *info = entrain_input_describe(self->cycles);
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        TRY(add_series(self, entrain_field_index(info, usual[i]), error));
    for (size_t i = 0; i < info->field_count; i++)
        if (map_is_sensor(&info->fields[i]))
            TRY(add_series(self, (int)i, error));
    return ENTRAIN_OK;
}

static bool is_outside(const cycles_figure *self, double time_s)
{
    return time_s < self->from_s || time_s > self->to_s;
}

static void add_cycle(cycles_figure *self, const entrain_value *cycle)
{
    double time_s = cycle[0].number;
    if (self->found++ == 0)
        self->start_s = time_s;
    self->end_s = time_s;
    if (self->accepted_column >= 0 && cycle[self->accepted_column].number != 1)
        return;
    self->accepted++;
    for (size_t i = 0; i < self->count; i++) {
        cycles_series *series = &self->series[i];
        double value = cycle[series->column].number;
        if (!isfinite(value) || (series->clusters && (value < 1 || value > MAP_MOST_CLUSTERS)))
            continue;
        trace_add(&series->traces[series->clusters ? (size_t)value - 1 : 0], time_s, value);
        double deviation = value - series->mean; /* Welford's method */
        series->mean += deviation / ++series->count;
        series->squares += deviation * (value - series->mean);
    }
}

void cycles_figure_take(cycles_figure *self)
{
    for (const entrain_value *cycle; (cycle = entrain_input_read_row(self->cycles));)
        if (!is_outside(self, cycle[0].number))
            add_cycle(self, cycle);
}

void cycles_figure_add_break(cycles_figure *self, double time_s)
{
    if (!is_outside(self, time_s))
        trace_add(&self->breaks, time_s, 0);
}

static size_t panel_count(const cycles_figure *self)
{
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++)
        count += self->series[i].count > 0;
    return count;
}

double cycles_figure_height(const cycles_figure *self, const char *title)
{
    double panels = fmax((double)panel_count(self), 2);
    return (title ? HEADING_ROOM : 0) + panels * SLOT_HEIGHT + AXES_BELOW + 4;
}

void cycles_series_title(const cycles_figure *self, const cycles_series *series, char *title,
                         size_t size)
{
    if (strcmp(series->field->name, "midi") == 0)
        snprintf(title, size, "Pitch (note, Hz)");
    else if (strcmp(series->field->name, "spl_db") == 0)
        snprintf(title, size, "%s", map_level_label(self->cycles));
    else
        map_layer_title(series->field->name, series->field->unit, title, size);
}

static void draw_clusters(const cycles_series *series, plot_axes *axes)
{
    size_t count = MAP_MOST_CLUSTERS;
    while (count > 1 && series->traces[count - 1].count == 0)
        count--;
    axes->y = (plot_axis){.min = 0.4, .max = (double)count + 0.6, .kind = AXIS_INTEGER};
    axes_draw(axes);
    double height = fmin(CLUSTER_LINE_WIDTH, axes->box.height / (double)count);
    for (size_t i = 0; i < count; i++)
        trace_draw_presence(&series->traces[i], axes, axes_y(axes, (double)i + 1) - height / 2,
                            height, PAUSE_S, colour_of_category(i));
}

static void draw_series(const cycles_figure *self, const cycles_series *series, plot_axes axes)
{
    char title[2 * MAP_NAME_SIZE];
    cycles_series_title(self, series, title, sizeof title);
    axes.title = title;
    if (series->clusters) {
        draw_clusters(series, &axes);
        return;
    }
    axes.y = axis_around(series->traces->low, series->traces->high, NULL);
    bool pitch = strcmp(series->field->name, "midi") == 0;
    if (pitch)
        axes.y = (plot_axis){.min = axes.y.min - 1, .max = axes.y.max + 1, .kind = AXIS_NOTES};
    axes_draw(&axes);
    if (self->breaks.count && (pitch || strcmp(series->field->name, "entropy") == 0)) {
        colour ink = colour_of_category(1);
        trace_draw_presence(&self->breaks, &axes, axes.box.y, axes.box.height, 0, ink);
        legend_above(&axes, &(legend_entry){"Register break", ink, LEGEND_LINE}, 1);
    }
    colour ink = colour_of_category(map_is_sensor(series->field) ? 5 : 0);
    trace_draw(series->traces, &axes, PAUSE_S, (line_style){.colour = ink, .width = 0.7});
}

void cycles_figure_draw(const cycles_figure *self, canvas *page, const char *title)
{
    size_t left = panel_count(self);
    double slot = left > 1 ? SLOT_HEIGHT : 2 * SLOT_HEIGHT;
    plot_axes axes = {.page = page,
                      .box = {PAGE_LEFT, (title ? HEADING_ROOM : 0) + SLOT_ABOVE,
                              CYCLES_FIGURE_WIDTH - PAGE_LEFT - PAGE_RIGHT, slot - SLOT_ABOVE}};
    if (title) {
        char subtitle[160];
        snprintf(subtitle, sizeof subtitle,
                 "%" PRIu64 " accepted cycles; lines are means, and pale bands reach the extremes",
                 self->accepted);
        legend_heading(page, axes.box.x, axes.box.width, title, subtitle);
    }
    double margin_s = fmax(0.005 * (self->end_s - self->start_s), PAUSE_S);
    axes.x = (plot_axis){.min = self->start_s - margin_s, .max = self->end_s + margin_s};
    if (left == 0)
        axes_remark(&axes, "No cycles to show");
    for (size_t i = 0; i < self->count; i++) {
        if (self->series[i].count == 0)
            continue;
        axes.x.unnumbered = --left > 0;
        axes.x.label = left ? NULL : "Time (s)";
        draw_series(self, &self->series[i], axes);
        axes.box.y += slot;
    }
}
