#include "core/maps/map_stream.h"

#include <stdlib.h>

#include "core/fail.h"
#include "core/maps/map_layers.h"

enum { MIDI_FIELD, LEVEL_FIELD, FIRST_LAYER_FIELD };

entrain_stream *map_stream_declare(entrain_node *node, const voice_map *layers,
                                   entrain_error *error)
{
    size_t count = FIRST_LAYER_FIELD;
    entrain_field *fields = calloc(count + (size_t)voice_map_layer_count(layers), sizeof *fields);
    if (!fields) {
        fail_memory(error);
        return NULL;
    }
    fields[MIDI_FIELD] = (entrain_field){.name = "midi"};
    fields[LEVEL_FIELD] = (entrain_field){.name = "spl_db", .unit = "dB"};
    for (int i = MAP_TOTAL; i >= 0; i = map_layer_after(layers, i))
        fields[count++] = (entrain_field){.name = voice_map_layer(layers, i)->name,
                                          .unit = voice_map_layer(layers, i)->unit};
    entrain_stream_info info = {.kind = ENTRAIN_RECORDS,
                                .role = "map",
                                .fields = fields,
                                .field_count = count,
                                .untimed = true};
    entrain_stream *cells = entrain_node_add_output(node, "cells", &info, error);
    free(fields);
    return cells;
}

/* For each field, its layer in the map, or -1. The caller frees it. */
static int *layers_of_fields(const entrain_stream_info *info, const voice_map *map)
{
    int *layers = calloc(info->field_count, sizeof *layers);
    for (size_t i = 0; layers && i < info->field_count; i++)
        layers[i] = voice_map_find(map, info->fields[i].name);
    return layers;
}

entrain_status map_stream_write(entrain_stream *cells, const voice_map *map, entrain_error *error)
{
    const entrain_stream_info *info = entrain_stream_describe(cells);
    int *layers = layers_of_fields(info, map);
    entrain_value *row = calloc(info->field_count, sizeof *row);
    entrain_status status = layers && row ? ENTRAIN_OK : fail_memory(error);
    for (int cell = 0; status == ENTRAIN_OK && cell < MAP_CELLS; cell++) {
        if (!voice_map_has_cell(map, cell))
            continue;
        row[MIDI_FIELD].number = map_cell_midi(cell);
        row[LEVEL_FIELD].number = map_cell_db(cell);
        for (size_t i = FIRST_LAYER_FIELD; i < info->field_count; i++)
            row[i].number = voice_map_value(map, layers[i], cell);
        entrain_stream_write_row(cells, row);
    }
    free(layers);
    free(row);
    return status;
}

voice_map *map_stream_layers(const entrain_input *cells, entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(cells);
    if (entrain_field_index(info, "midi") != MIDI_FIELD ||
        entrain_field_index(info, "spl_db") != LEVEL_FIELD ||
        entrain_field_index(info, "total") < 0) {
        entrain_fail(error, ENTRAIN_USAGE,
                     "\"%s\" is not a voice map; connect the cells of a voice_map or vrp_file node",
                     info->name);
        return NULL;
    }
    voice_map *map = voice_map_create();
    for (size_t i = FIRST_LAYER_FIELD; map && i < info->field_count; i++) {
        const entrain_field *field = &info->fields[i];
        if (!(field->flags & ENTRAIN_FIELD_TEXT) &&
            voice_map_add_layer(map, field->name, field->unit) < 0) {
            voice_map_destroy(map);
            map = NULL;
        }
    }
    if (!map)
        fail_memory(error);
    return map;
}

voice_map *map_stream_read(entrain_input *cells, entrain_error *error)
{
    const entrain_stream_info *info = entrain_input_describe(cells);
    voice_map *map = map_stream_layers(cells, error);
    if (!map)
        return NULL;
    int *layers = layers_of_fields(info, map);
    if (!layers) {
        voice_map_destroy(map);
        fail_memory(error);
        return NULL;
    }
    for (const entrain_value *row; (row = entrain_input_read_row(cells));) {
        int cell = map_cell_at(row[MIDI_FIELD].number, row[LEVEL_FIELD].number);
        for (size_t i = FIRST_LAYER_FIELD; cell >= 0 && i < info->field_count; i++)
            if (layers[i] >= 0)
                voice_map_put(map, layers[i], cell, row[i].number, 1);
    }
    free(layers);
    return map;
}

bool map_stream_says(const entrain_input *input, const char *key, const char *value)
{
    const char *said = entrain_input_annotation(input, key);
    return said && strcmp(said, value) == 0;
}

void map_stream_pass_on(const entrain_input *from, entrain_stream *to, const char *key)
{
    const char *value = entrain_input_annotation(from, key);
    if (value)
        entrain_stream_annotate(to, key, value);
}
