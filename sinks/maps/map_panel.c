#include "sinks/maps/map_panel.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/maps/map_layers.h"
#include "sinks/plot/legend.h"

#define BLACK_KEY_COLOUR 0xFFF4F5F8u
#define OUTLYING_SHARE 0.01 /* of the cells, at each end: they must not flatten the scale */
#define LEAST_SPREAD 0.02   /* of the values' size: rounding noise must not fill the scale */
enum { BLACK_KEYS = 0x54A, LABEL_SIZE = 64 };

void map_layer_title(const char *name, const char *unit, char *title, size_t size)
{
    const map_metric *metric = map_metric_named(name);
    if (metric) {
        name = metric->title;
        unit = metric->unit;
    }
    snprintf(title, size, "%s%s%s%s", name, *unit ? " (" : "", unit, *unit ? ")" : "");
}

/* A cluster's count is shown as a percentage of the cell's cycles, which crowded cells share with
 * sparse ones. */
static double shown_value(const map_view *view, int layer, int cell)
{
    const map_layer *about = voice_map_layer(view->map, layer);
    double value = voice_map_value(view->map, layer, cell), all = 0;
    if (about->rule != MAP_COUNT || view->difference || isnan(value))
        return value;
    if (about->winner < 0)
        return 100 * value / voice_map_value(view->map, MAP_TOTAL, cell);
    for (int i = 0; i < voice_map_layer_count(view->map); i++)
        if (voice_map_layer(view->map, i)->winner == about->winner)
            all += fmax(voice_map_value(view->map, i, cell), 0);
    return 100 * value / all;
}

static int compare_floats(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static colour_scale fit_scale(const map_view *view, int layer)
{
    float values[MAP_CELLS];
    size_t count = 0;
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        values[count] = (float)shown_value(view, layer, cell);
        count += isfinite(values[count]) != 0;
    }
    if (count == 0)
        return (colour_scale){.max = 1};
    qsort(values, count, sizeof *values, compare_floats);
    size_t outlying = (size_t)(OUTLYING_SHARE * (double)count);
    colour_scale scale = {.min = values[outlying], .max = values[count - 1 - outlying]};
    const map_layer *about = voice_map_layer(view->map, layer);
    double size = fmax(fabs(scale.min), fabs(scale.max));
    if (view->difference) {
        size = size > 0 ? size : 1;
        scale = (colour_scale){.ramp = RAMP_DIVERGING, .min = -size, .max = size};
    } else if (about->rule == MAP_COUNT) {
        scale = (colour_scale){.min = 0, .max = 100};
    } else if (about->rule == MAP_SUM) {
        scale = (colour_scale){.min = 1, .max = fmax(values[count - 1], 10), .logarithmic = true};
    } else if (scale.max - scale.min <= LEAST_SPREAD * size) {
        double margin = size > 0 ? LEAST_SPREAD * size / 2 : 1;
        scale.min -= size > 0 ? margin : 0;
        /* A share such as the clarity ends at 1. */
        scale.max = size > 0 && scale.max <= 1 ? fmin(scale.max + margin, 1) : scale.max + margin;
    }
    /* Sensors get a scale of their own, to stand out from the voice's metrics. */
    if (!view->difference && about->rule == MAP_MEAN && !map_metric_named(about->name))
        scale.ramp = RAMP_MAGMA;
    if (view->low < view->high) {
        scale.min = view->low;
        scale.max = view->high;
        scale.logarithmic &= view->low > 0;
    }
    scale.exceeded_below = values[0] < (float)scale.min;
    scale.exceeded_above = values[count - 1] > (float)scale.max;
    return scale;
}

static double sum_of(const voice_map *map, int layer)
{
    double sum = 0;
    for (int cell = 0; cell < MAP_CELLS; cell++)
        sum += fmax(voice_map_value(map, layer, cell), 0);
    return sum;
}

/* The cluster's number, and its label or else its share of the cycles, where that is known. */
static void label_cluster(const char *labels, int number, double share, char text[LABEL_SIZE])
{
    for (int i = 1; labels && i < number; i++) {
        labels = strchr(labels, '\n');
        labels = labels ? labels + 1 : NULL;
    }
    int length = labels ? (int)strcspn(labels, "\n") : 0;
    if (length == 0 && isfinite(share))
        snprintf(text, LABEL_SIZE, "%d (%.0f%%)", number, 100 * share);
    else
        snprintf(text, LABEL_SIZE, "%d %.*s", number, length, length ? labels : "");
}

static void draw_cluster_legend(const map_view *view, int layer, const plot_axes *axes)
{
    double lowest, highest, cycles[MAP_MOST_CLUSTERS] = {0}, all = 0;
    voice_map_range(view->map, layer, &lowest, &highest);
    for (int i = 0; i < voice_map_layer_count(view->map); i++) {
        const map_layer *count = voice_map_layer(view->map, i);
        if (count->winner != layer || count->empty)
            continue;
        highest = fmax(highest, count->number);
        cycles[count->number - 1] = sum_of(view->map, i);
        all += cycles[count->number - 1];
    }
    bool phonation = strcmp(voice_map_layer(view->map, layer)->name, "phonation") == 0;
    char texts[MAP_MOST_CLUSTERS][LABEL_SIZE];
    legend_entry entries[MAP_MOST_CLUSTERS];
    size_t count = 0;
    for (; count < MAP_MOST_CLUSTERS && (double)count < highest; count++) {
        label_cluster(phonation ? view->phonation_labels : NULL, (int)count + 1,
                      view->difference ? NAN : cycles[count] / all, texts[count]);
        entries[count] = (legend_entry){texts[count], colour_of_category(count), LEGEND_SQUARE};
    }
    legend_beside(axes, entries, count, MAP_LEGEND_ROOM + 10);
}

static void title_panel(const map_view *view, const map_layer *about, char *title, size_t size)
{
    int number;
    const map_metric *family = map_family_of(about->name, &number);
    if (family)
        snprintf(title, size, "%s %d (%s)", family->title, number,
                 view->difference ? "cycles" : "% of cycles");
    else
        map_layer_title(about->name, about->unit, title, size);
    if (view->difference && about->rule == MAP_WINNER)
        snprintf(title + strlen(title), size - strlen(title), ", second map");
}

void map_panel_draw(const map_view *view, int layer, plot_axes axes)
{
    const map_layer *about = voice_map_layer(view->map, layer);
    char title[2 * MAP_NAME_SIZE];
    title_panel(view, about, title, sizeof title);
    axes.title = title;
    for (int midi = MAP_LOWEST_MIDI; midi <= MAP_HIGHEST_MIDI; midi++)
        if (BLACK_KEYS >> midi % 12 & 1)
            axes_band(&axes, midi - 0.5, midi + 0.5, BLACK_KEY_COLOUR);
    axes_draw(&axes);
    if (about->empty) {
        axes_remark(&axes, voice_map_cell_count(view->map) ? "Not measured" : "No cycles to show");
        return;
    }
    colour_scale scale = fit_scale(view, layer);
    canvas_clip(axes.page, axes.box);
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        double value = shown_value(view, layer, cell);
        double midi = map_cell_midi(cell), level_db = map_cell_db(cell);
        colour fill = about->rule != MAP_WINNER ? colour_of_value(&scale, value)
                      : value >= 1 && value <= MAP_MOST_CLUSTERS
                          ? colour_of_category((size_t)value - 1)
                          : 0;
        canvas_fill_box(axes.page,
                        axes_box(&axes, midi - 0.5, level_db - 0.5, midi + 0.5, level_db + 0.5),
                        fill);
    }
    canvas_unclip(axes.page);
    if (about->rule == MAP_WINNER)
        draw_cluster_legend(view, layer, &axes);
    else
        legend_colour_bar(&axes, &scale, NULL);
}

void map_panel_mark_breaks(const map_view *view, const plot_axes *axes)
{
    bool any = false;
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        if (!view->breaks[cell])
            continue;
        double midi = map_cell_midi(cell), level_db = map_cell_db(cell);
        /* A white dot with a dark rim shows on any colour. */
        axes_marks(axes, &midi, &level_db, 1, MARK_DOT, 2, COLOUR_WHITE);
        axes_marks(axes, &midi, &level_db, 1, MARK_RING, 2, COLOUR_INK);
        any = true;
    }
    if (any)
        legend_above(axes, &(legend_entry){"Register break", COLOUR_INK, LEGEND_RING}, 1);
}
