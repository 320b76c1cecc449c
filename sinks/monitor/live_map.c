#include "sinks/monitor/live_map.h"

#include <stdlib.h>

#include "core/fail.h"
#include "core/json.h"
#include "core/maps/map_layers.h"
#include "core/number.h"

struct live_map {
    notice_board *board;
    size_t stream;
    map_builder *builder;
    message scratch;
    int layers_told;
    size_t changed_count;
    int changed[MAP_CELLS];
    bool is_changed[MAP_CELLS];
    board_topic layers, cells[MAP_CELLS];
};

static entrain_status expect_clusters(live_map *self, const entrain_input *cycles,
                                      entrain_error *error)
{
    for (const map_metric *metric = map_metrics; metric->name; metric++) {
        const char *text =
            metric->annotation ? entrain_input_annotation(cycles, metric->annotation) : NULL;
        double count;
        if (text && number_read(text, &count) && count >= 1 && count <= MAP_MOST_CLUSTERS)
            TRY(map_builder_expect(self->builder, metric->name, (int)count, error));
    }
    return ENTRAIN_OK;
}

live_map *live_map_create(notice_board *board, size_t stream, const entrain_input *cycles,
                          entrain_error *error)
{
    live_map *self = calloc(1, sizeof *self);
    if (!self) {
        fail_memory(error);
        return NULL;
    }
    self->board = board;
    self->stream = stream;
    self->builder = map_builder_create(entrain_input_describe(cycles), MAP_LOUDEST_DB, error);
    if (self->builder && expect_clusters(self, cycles, error) == ENTRAIN_OK)
        return self;
    live_map_destroy(self);
    return NULL;
}

void live_map_destroy(live_map *self)
{
    if (!self)
        return;
    map_builder_destroy(self->builder);
    message_free(&self->scratch);
    free(self);
}

entrain_status live_map_add(live_map *self, const entrain_value *cycle, entrain_error *error)
{
    int cell;
    TRY(map_builder_add(self->builder, cycle, &cell, error));
    if (cell >= 0 && !self->is_changed[cell]) {
        self->is_changed[cell] = true;
        self->changed[self->changed_count++] = cell;
    }
    return ENTRAIN_OK;
}

static void add_layers(message *out, const voice_map *map)
{
    static const char *const rules[] = {[MAP_MEAN] = "mean",
                                        [MAP_MAXIMUM] = "maximum",
                                        [MAP_SUM] = "sum",
                                        [MAP_COUNT] = "count",
                                        [MAP_WINNER] = "winner"};
    json_t *layers = json_array();
    for (int i = 0; i < voice_map_layer_count(map); i++) {
        const map_layer *layer = voice_map_layer(map, i);
        int number;
        const map_metric *metric = map_metric_named(layer->name);
        const map_metric *family = map_family_of(layer->name, &number);
        json_array_append_new(
            layers,
            json_pack("{s:o, s:o, s:o, s:s, s:s?, s:i}", "name", json_of_text(layer->name), "title",
                      json_of_text(metric ? metric->title : layer->name), "unit",
                      json_of_text(metric ? metric->unit : layer->unit), "rule", rules[layer->rule],
                      "family", family ? family->name : NULL, "number", number));
    }
    message_add(out, ",\"layers\":");
    message_add_json(out, layers);
}

static void add_cell(message *out, const voice_map *map, int cell)
{
    message_add(out, "[");
    message_add_number(out, map_cell_midi(cell));
    message_add(out, ",");
    message_add_number(out, map_cell_db(cell));
    for (int layer = 0; layer < voice_map_layer_count(map); layer++) {
        message_add(out, ",");
        message_add_number(out, voice_map_value(map, layer, cell));
    }
    message_add(out, "]");
}

void live_map_flush(live_map *self)
{
    const voice_map *map = map_builder_map(self->builder);
    message *out = &self->scratch;
    if (self->layers_told != voice_map_layer_count(map)) {
        self->layers_told = voice_map_layer_count(map);
        message_add(out, "{\"type\":\"layers\",\"stream\":");
        message_add_number(out, (double)self->stream);
        add_layers(out, map);
        message_add(out, "}");
        board_pin(self->board, &self->layers, out);
    }
    for (size_t i = 0; i < self->changed_count; i++) {
        int cell = self->changed[i];
        self->is_changed[cell] = false;
        message_add(out, "{\"type\":\"cell\",\"stream\":");
        message_add_number(out, (double)self->stream);
        message_add(out, ",\"cell\":");
        add_cell(out, map, cell);
        message_add(out, "}");
        board_pin(self->board, &self->cells[cell], out);
    }
    self->changed_count = 0;
}

const map_builder *live_map_builder(const live_map *self)
{
    return self->builder;
}

void live_map_pin_earlier(notice_board *board, board_topic *topic, const char *name,
                          const voice_map *map)
{
    message out = {0};
    message_add(&out, "{\"type\":\"earlier\",\"name\":");
    message_add_text(&out, name);
    add_layers(&out, map);
    message_add(&out, ",\"cells\":[");
    const char *separator = "";
    for (int cell = 0; cell < MAP_CELLS; cell++) {
        if (!voice_map_has_cell(map, cell))
            continue;
        message_add(&out, separator);
        add_cell(&out, map, cell);
        separator = ",";
    }
    message_add(&out, "]}");
    board_pin(board, topic, &out);
    message_free(&out);
}
