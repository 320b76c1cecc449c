#include "sinks/maps/map_figure.h"

#include <math.h>
#include <stdio.h>

#include "core/dsp/units.h"
#include "core/fail.h"
#include "core/maps/map_layers.h"
#include "core/maps/map_stream.h"
#include "sinks/plot/legend.h"

/* Panels stand in a grid of slots, each with room for its ticks, title and legend. */
#define PAGE_LEFT 22.0
#define SLOT_WIDTH 200.0
#define SLOT_HEIGHT 172.0
#define SLOT_LEFT 22.0
#define SLOT_ABOVE 22.0
#define SLOT_BELOW 36.0
#define PAGE_FOOT 8.0
#define LEAST_SEMITONES 18
#define LEAST_DB 30
enum { OVERVIEW_COLUMNS = 4, LARGE_SPAN = 2, LARGE_SLOTS = LARGE_SPAN * LARGE_SPAN };

entrain_status map_figure_check_breaks(const entrain_input *breaks, entrain_error *error)
{
    const entrain_stream_info *info = breaks ? entrain_input_describe(breaks) : NULL;
    if (info && (entrain_field_index(info, "midi") < 0 || entrain_field_index(info, "spl_db") < 0))
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the breaks need the columns midi and spl_db; connect the breaks of a "
                            "fonadyn node");
    return ENTRAIN_OK;
}

void map_figure_add_break(map_figure *self, const entrain_input *breaks, const entrain_value *row)
{
    const entrain_stream_info *info = entrain_input_describe(breaks);
    int cell = map_cell_at(row[entrain_field_index(info, "midi")].number,
                           row[entrain_field_index(info, "spl_db")].number);
    if (cell >= 0)
        self->view.breaks[cell] = true;
}

const char *map_level_label(const entrain_input *input)
{
    return map_stream_says(input, "calibrated", "true")    ? "Level (dB SPL)"
           : map_stream_says(input, "calibrated", "false") ? "Level (dB, uncalibrated)"
                                                           : "Level (dB)";
}

static void offer_layer(map_figure *self, int layer)
{
    if (layer < 0 || self->count == MAP_MOST_PANELS)
        return;
    const map_layer *about = voice_map_layer(self->view.map, layer);
    if (!about->empty && !(self->view.difference && about->rule == MAP_WINNER))
        self->layers[self->count++] = layer;
}

static size_t slot_count(const map_figure *self)
{
    return self->count + (self->overview || self->count == 1 ? LARGE_SLOTS - 1 : 0);
}

static void choose_overview(map_figure *self)
{
    static const char *const main_layers[] = {"qci",    "qdelta", "entropy",    "phonation",
                                              "cpp_db", "crest",  "spec_bal_db"};
    static const char *const fillers[] = {"hrf_db", "ic", "clarity"};
    const voice_map *map = self->view.map;
    self->overview = true;
    offer_layer(self, voice_map_find(map, "cluster"));
    if (!self->view.difference || voice_map_cell_count(map) == 0)
        self->layers[self->count++] = MAP_TOTAL;
    for (int i = 0; i < voice_map_layer_count(map); i++)
        if (voice_map_layer(map, i)->rule == MAP_MEAN &&
            !map_metric_named(voice_map_layer(map, i)->name))
            offer_layer(self, i);
    for (size_t i = 0; i < COUNT_OF(main_layers); i++)
        offer_layer(self, voice_map_find(map, main_layers[i]));
    if (self->view.difference)
        offer_layer(self, MAP_TOTAL);
    for (size_t i = 0; i < COUNT_OF(fillers) && slot_count(self) % OVERVIEW_COLUMNS; i++)
        offer_layer(self, voice_map_find(map, fillers[i]));
}

/* The lowest and highest row or column that has a cell; false if the map is empty. */
static bool extent(const voice_map *map, int (*coordinate)(int cell), int *low, int *high)
{
    *low = MAP_LOUDEST_DB;
    *high = 0;
    for (int cell = 0; cell < MAP_CELLS; cell++)
        if (voice_map_has_cell(map, cell)) {
            *low = coordinate(cell) < *low ? coordinate(cell) : *low;
            *high = coordinate(cell) > *high ? coordinate(cell) : *high;
        }
    return *low <= *high;
}

static void fit_axis(plot_axis *axis, const voice_map *map, int (*coordinate)(int cell),
                     double least_span)
{
    int low, high;
    if (axis->min < axis->max)
        return;
    if (!extent(map, coordinate, &low, &high)) {
        low = coordinate(0);
        high = coordinate(MAP_CELLS - 1);
    }
    double margin = ceil(fmax((least_span - (high - low)) / 2, least_span / 18)) + 0.5;
    axis->min = low - margin;
    axis->max = high + margin;
}

static size_t column_count(const map_figure *self)
{
    if (self->count == 1)
        return LARGE_SPAN;
    if (self->overview)
        return self->count > 3 ? OVERVIEW_COLUMNS : LARGE_SPAN + 1;
    return self->count <= 4 && self->count != 3 ? 2 : self->count <= 9 ? 3 : OVERVIEW_COLUMNS;
}

void map_figure_lay_out(map_figure *self, const voice_map *map, const entrain_input *cells)
{
    self->cells = cells;
    self->view.map = map;
    self->view.difference = map_stream_says(cells, "difference", "true");
    self->view.phonation_labels = entrain_input_annotation(cells, "phonation_labels");
    if (self->count == 0)
        choose_overview(self);
    fit_axis(&self->pitch, map, map_cell_midi, LEAST_SEMITONES);
    fit_axis(&self->level, map, map_cell_db, LEAST_DB);
    self->pitch.kind = AXIS_NOTES;
    size_t columns = column_count(self), rows = (slot_count(self) + columns - 1) / columns;
    self->width = PAGE_LEFT + (double)columns * SLOT_WIDTH;
    self->height = HEADING_ROOM + (double)rows * SLOT_HEIGHT + PAGE_FOOT;
}

void map_figure_describe(const map_figure *self, char *text, size_t size)
{
    const voice_map *map = self->view.map;
    int lowest, highest, softest, loudest;
    if (!extent(map, map_cell_midi, &lowest, &highest)) {
        snprintf(text, size, "No cells");
        return;
    }
    extent(map, map_cell_db, &softest, &loudest);
    double cycles = 0;
    bool smoothed = false; /* its totals are then means, and their sum counts nothing */
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        double total = fmax(voice_map_value(map, MAP_TOTAL, cell), 0);
        cycles += total;
        smoothed |= total != floor(total);
    }
    char what[64] = "Second map less first,", low[16], high[16], outside[64] = "";
    if (!self->view.difference && smoothed)
        snprintf(what, sizeof what, "Smoothed,");
    else if (!self->view.difference)
        snprintf(what, sizeof what, "%.0f cycles in", cycles);
    note_name(lowest, low, sizeof low);
    note_name(highest, high, sizeof high);
    const char *count = entrain_input_annotation(self->cells, "outside");
    if (count && strcmp(count, "0") != 0)
        snprintf(outside, sizeof outside, "  ·  %s outside the grid", count);
    snprintf(text, size, "%s %d cells  ·  %s–%s (%.0f–%.0f Hz)  ·  %d–%d dB%s", what,
             voice_map_cell_count(map), low, high, midi_to_hz(lowest), midi_to_hz(highest), softest,
             loudest, outside);
}

static void draw_heading(const map_figure *self, canvas *page, const char *title)
{
    double left = PAGE_LEFT + SLOT_LEFT, right = self->width - PAGE_LEFT, alert_width = 0;
    if (map_stream_says(self->cells, "calibrated", "false"))
        alert_width = canvas_text(page, right, 16, "Levels are uncalibrated",
                                  (text_style){.colour = COLOUR_ALERT, .align = ALIGN_RIGHT});
    char subtitle[256];
    map_figure_describe(self, subtitle, sizeof subtitle);
    legend_heading(page, left, right - left - alert_width - 8, title, NULL);
    legend_heading(page, left, right - left, NULL, subtitle);
}

void map_figure_draw(const map_figure *self, canvas *page, const char *title)
{
    if (title)
        draw_heading(self, page, title);
    size_t columns = column_count(self), slots = slot_count(self);
    bool has_large = slots > self->count;
    for (size_t panel = 0, slot = 0; panel < self->count; panel++, slot++) {
        while (has_large && panel > 0 && slot % columns < LARGE_SPAN && slot / columns < LARGE_SPAN)
            slot++;
        size_t row = slot / columns, column = slot % columns;
        bool large = has_large && panel == 0;
        double span = large ? LARGE_SPAN : 1;
        plot_axes axes = {.page = page, .x = self->pitch, .y = self->level};
        axes.box = (canvas_box){PAGE_LEFT + (double)column * SLOT_WIDTH + SLOT_LEFT,
                                (title ? HEADING_ROOM : 0) + (double)row * SLOT_HEIGHT + SLOT_ABOVE,
                                span * SLOT_WIDTH - SLOT_LEFT - MAP_LEGEND_ROOM,
                                span * SLOT_HEIGHT - SLOT_ABOVE - SLOT_BELOW};
        if (column == 0)
            axes.y.label = map_level_label(self->cells);
        if (large || slot + columns >= slots)
            axes.x.label = "Pitch (note, Hz)";
        map_panel_draw(&self->view, self->layers[panel], axes);
        if (large)
            map_panel_mark_breaks(&self->view, &axes);
    }
}
