#include "core/fail.h"
#include "core/maps/map_layers.h"
#include "core/maps/map_stream.h"
#include "core/suggest.h"
#include "sinks/maps/map_figure.h"
#include "sinks/plot/legend.h"
#include "sinks/plot/plot_file.h"

typedef struct state {
    plot_file file;
    entrain_input *cells, *breaks;
    voice_map *map;
    map_figure figure;
} state;

static entrain_status read_range(entrain_node *node, const char *option, double *low, double *high,
                                 entrain_error *error)
{
    size_t count = entrain_option_count(node, option);
    if (count == 0)
        return ENTRAIN_OK;
    *low = entrain_option_number_at(node, option, 0);
    *high = entrain_option_number_at(node, option, count - 1);
    if (count != 2 || *low >= *high)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s takes two numbers, the lower one first, such as 40,90", option);
    return ENTRAIN_OK;
}

static entrain_status choose_layer(state *self, const char *wanted, entrain_error *error)
{
    char name[MAP_NAME_SIZE];
    map_name_of(wanted, name);
    int layer = voice_map_find(self->map, name);
    if (layer < 0) {
        suggestion names = {.wanted = wanted};
        for (int i = 0; i < voice_map_layer_count(self->map); i++) {
            map_heading_of(voice_map_layer(self->map, i)->name, name);
            suggestion_offer(&names, name);
        }
        return entrain_fail(error, ENTRAIN_USAGE, "the map has no layer \"%s\"; %s", wanted,
                            suggestion_text(&names));
    }
    if (self->figure.count == MAP_MOST_PANELS)
        return entrain_fail(error, ENTRAIN_USAGE, "a plot holds %d layers at most; make two plots",
                            MAP_MOST_PANELS);
    self->figure.layers[self->figure.count++] = layer;
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    map_figure *figure = &self->figure;
    self->cells = entrain_node_input(node, "cells", 0);
    self->breaks = entrain_node_input(node, "breaks", 0);
    TRY(map_figure_check_breaks(self->breaks, error));
    self->map = map_stream_layers(self->cells, error);
    if (!self->map)
        return error->status;
    for (size_t i = 0; i < entrain_option_count(node, "layer"); i++)
        TRY(choose_layer(self, entrain_option_text_at(node, "layer", i), error));
    TRY(read_range(node, "range", &figure->view.low, &figure->view.high, error));
    TRY(read_range(node, "midi_range", &figure->pitch.min, &figure->pitch.max, error));
    TRY(read_range(node, "spl_range_db", &figure->level.min, &figure->level.max, error));
    if (figure->view.low < figure->view.high && figure->count == 0)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "one colour range cannot suit all layers; choose a layer too");
    return plot_file_claim(&self->file, node, error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    for (const entrain_value *row; self->breaks && (row = entrain_input_read_row(self->breaks));)
        map_figure_add_break(&self->figure, self->breaks, row);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    if (entrain_input_withdrawn(self->cells))
        return ENTRAIN_OK;
    voice_map_destroy(self->map);
    self->map = map_stream_read(self->cells, error);
    if (!self->map)
        return error->status;
    map_figure *figure = &self->figure;
    map_figure_lay_out(figure, self->map, self->cells);
    entrain_node_report_number(node, "cells", voice_map_cell_count(self->map));
    const char *title = plot_file_heading(&self->file, "Voice map");
    canvas *page = plot_file_begin(&self->file, figure->width,
                                   figure->height - (title ? 0 : HEADING_ROOM), error);
    if (!page)
        return error->status;
    map_figure_draw(figure, page, title);
    return plot_file_save(&self->file, page, error);
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    voice_map_destroy(self->map);
}

static const entrain_option options[] = {
    PLOT_FILE_OPTIONS,
    {.name = "layer",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The layers to draw, such as qci or Qcontact; by default an overview"},
    {.name = "range",
     .type = ENTRAIN_NUMBER,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The two ends of the colour scale; by default fitted to each layer"},
    {.name = "midi_range",
     .type = ENTRAIN_NUMBER,
     .min = 0,
     .max = 127,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The two ends of the pitch axis; by default fitted to the map"},
    {.name = "spl_range_db",
     .type = ENTRAIN_NUMBER,
     .min = 0,
     .max = 200,
     .unit = "dB",
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The two ends of the level axis; by default fitted to the map"},
    {0},
};

const entrain_node_type map_plot_node = {
    .abi = ENTRAIN_ABI,
    .name = "map_plot",
    .help = "Draws a voice map, or a difference between two",
    .inputs = (const entrain_port[]){{"cells", ENTRAIN_RECORDS, 0, "The map"},
                                     {"breaks", ENTRAIN_RECORDS,
                                      ENTRAIN_PORT_OPTIONAL | ENTRAIN_PORT_ANY_CLOCK,
                                      "Register breaks to mark"},
                                     {0}},
    .options = options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
