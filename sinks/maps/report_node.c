#include <inttypes.h>
#include <stdlib.h>

#include "core/embedded.h"
#include "core/fail.h"
#include "core/maps/map_stream.h"
#include "entrain/graph.h"
#include "sinks/maps/clusters_figure.h"
#include "sinks/maps/map_figure.h"
#include "sinks/maps/report_tables.h"
#include "sinks/plot/legend.h"

#define FIGURE_DPI 200.0

typedef struct state {
    entrain_file *file;
    entrain_input *cycles, *cells, *breaks;
    voice_map *map;
    map_figure overview;
    cycles_figure over_time;
    clusters_figure clusters;
    json_t *summary, *settings;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    if (!ENTRAIN_WITH_CAIRO)
        return fail_not_built(error, "CAIRO");
    state *self = entrain_node_state(node);
    self->cycles = entrain_node_input(node, "cycles", 0);
    self->cells = entrain_node_input(node, "cells", 0);
    self->breaks = entrain_node_input(node, "breaks", 0);
    if (self->cells) {
        self->map = map_stream_layers(self->cells, error);
        if (!self->map)
            return error->status;
    }
    TRY(map_figure_check_breaks(self->breaks, error));
    TRY(cycles_figure_open(&self->over_time, self->cycles, error));
    TRY(cycles_figure_choose_usual(&self->over_time, error));
    TRY(clusters_figure_open(&self->clusters, node, error));
    self->file = entrain_node_claim_file(node, entrain_option_text(node, "path"),
                                         ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    cycles_figure_take(&self->over_time);
    clusters_figure_take(&self->clusters);
    for (size_t i = 0; i < entrain_node_input_count(node, "clocks"); i++)
        while (entrain_input_read_row(entrain_node_input(node, "clocks", i)))
            continue;
    for (const entrain_value *row; self->breaks && (row = entrain_input_read_row(self->breaks));) {
        map_figure_add_break(&self->overview, self->breaks, row);
        cycles_figure_add_break(&self->over_time, row[0].number);
    }
    return ENTRAIN_OK;
}

static void write_opening(const state *self, FILE *file, const char *title)
{
    fputs("<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
          "<meta name=viewport content=\"width=device-width, initial-scale=1\">\n",
          file);
    html_element(file, "title", title);
    fprintf(file, "\n<style>\n%s</style>\n",
            embedded_find(library_assets, "sinks/maps/assets/report.css")->bytes);
    html_element(file, "h1", title);
    const cycles_figure *cycles = &self->over_time;
    fprintf(file, "\n<p class=quiet>%" PRIu64 " of %" PRIu64 " cycles accepted", cycles->accepted,
            cycles->found);
    if (cycles->found)
        fprintf(file, ", between %.1f and %.1f s", cycles->start_s, cycles->end_s);
    if (self->breaks)
        fprintf(file, "; register breaks: %zu", cycles->breaks.count);
    fputs(".</p>\n", file);
    if (map_stream_says(self->cycles, "calibrated", "false"))
        html_element(file, "p class=alert",
                     "Levels are uncalibrated: they compare within this take, but are not sound "
                     "pressure levels. See entrain calibrate spl.");
    report_warnings(file, self->summary);
}

static entrain_status write_map(state *self, FILE *file, entrain_error *error)
{
    if (!self->cells || entrain_input_withdrawn(self->cells))
        return ENTRAIN_OK;
    voice_map_destroy(self->map);
    self->map = map_stream_read(self->cells, error);
    if (!self->map)
        return error->status;
    map_figure *figure = &self->overview;
    map_figure_lay_out(figure, self->map, self->cells);
    char description[256];
    map_figure_describe(figure, description, sizeof description);
    fputs("<h2>Voice map</h2>\n", file);
    html_element(file, "p class=quiet", description);
    canvas *page =
        canvas_create(CANVAS_PNG, figure->width, figure->height - HEADING_ROOM, FIGURE_DPI, error);
    if (!page)
        return error->status;
    map_figure_draw(figure, page, NULL);
    return html_image(file, page, "The voice map's layers, by pitch and level", error);
}

static entrain_status write_clusters(const state *self, FILE *file, entrain_error *error)
{
    if (clusters_figure_is_empty(&self->clusters))
        return ENTRAIN_OK;
    fputs("<h2>Clusters</h2>\n", file);
    canvas *page = canvas_create(CANVAS_PNG, CLUSTERS_FIGURE_WIDTH,
                                 clusters_figure_height(&self->clusters, NULL), FIGURE_DPI, error);
    if (!page)
        return error->status;
    clusters_figure_draw(&self->clusters, page, NULL);
    return html_image(file, page, "The EGG shapes and phonation types", error);
}

static entrain_status write_over_time(const state *self, FILE *file, entrain_error *error)
{
    fputs("<h2>Over time</h2>\n"
          "<p class=quiet>Lines are means, and pale bands reach the extremes.</p>\n",
          file);
    canvas *page = canvas_create(CANVAS_PNG, CYCLES_FIGURE_WIDTH,
                                 cycles_figure_height(&self->over_time, NULL), FIGURE_DPI, error);
    if (!page)
        return error->status;
    cycles_figure_draw(&self->over_time, page, NULL);
    return html_image(file, page, "Pitch, level and the other metrics over time", error);
}

static entrain_status write_report(state *self, FILE *file, const char *title, entrain_error *error)
{
    write_opening(self, file, title);
    TRY(write_map(self, file, error));
    TRY(write_clusters(self, file, error));
    TRY(write_over_time(self, file, error));
    report_statistics(file, &self->over_time);
    report_findings(file, self->summary);
    report_settings(file, self->settings);
    fputs("</html>\n", file);
    return ENTRAIN_OK;
}

/* Frees the text. */
static json_t *parsed(char *text)
{
    json_t *value = text ? json_loads(text, 0, NULL) : NULL;
    free(text);
    return value;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->summary = parsed(entrain_graph_summary(entrain_node_graph(node)));
    self->settings = parsed(entrain_graph_settings(entrain_node_graph(node)));
    if (!self->summary || !self->settings)
        return fail_memory(error);
    const char *path = entrain_option_text(node, "path");
    FILE *file = fopen(entrain_file_write_path(self->file), "we");
    if (!file)
        return fail_write(error, path);
    entrain_status status = write_report(self, file, entrain_option_text(node, "title"), error);
    bool written = !ferror(file);
    if ((fclose(file) != 0 || !written) && status == ENTRAIN_OK)
        return fail_write(error, path);
    return status;
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    voice_map_destroy(self->map);
    cycles_figure_close(&self->over_time);
    json_decref(self->summary);
    json_decref(self->settings);
}

static const entrain_port inputs[] = {
    {"cycles", ENTRAIN_RECORDS, 0, "A cycle table"},
    {"cells", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL, "Its voice map"},
    {"breaks", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL, "Register breaks to mark"},
    CLUSTERS_FIGURE_PORTS,
    {"clocks", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL | ENTRAIN_PORT_MANY | ENTRAIN_PORT_ANY_CLOCK,
     "The clock of each sync node, so that the report waits for what it finds"},
    {0},
};

static const entrain_option options[] = {
    {.name = "path",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "The HTML file to write"},
    {.name = "title", .type = ENTRAIN_TEXT, .preset = "Voice report", .help = "The page's heading"},
    {0},
};

const entrain_node_type report_node = {
    .abi = ENTRAIN_ABI,
    .name = "report",
    .help =
        "Writes one self-contained web page of a take: its plots, figures, warnings and settings",
    .inputs = inputs,
    .options = options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
