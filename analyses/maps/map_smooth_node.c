#include "analyses/maps/map_operations.h"
#include "core/fail.h"
#include "core/maps/map_stream.h"

typedef struct state {
    entrain_input *input;
    entrain_stream *cells;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "cells", 0);
    voice_map *layers = map_stream_layers(self->input, error);
    if (layers)
        self->cells = map_stream_declare(node, layers, error);
    voice_map_destroy(layers);
    if (!self->cells)
        return error->status;
    map_stream_pass_on(self->input, self->cells, "difference");
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    map_stream_pass_on(self->input, self->cells, "calibrated");
    map_stream_pass_on(self->input, self->cells, "phonation_labels");
    voice_map *map = map_stream_read(self->input, error);
    if (!map)
        return error->status;
    voice_map *smooth = map_smooth(map);
    entrain_status status =
        smooth ? map_stream_write(self->cells, smooth, error) : fail_memory(error);
    voice_map_destroy(map);
    voice_map_destroy(smooth);
    return status;
}

const entrain_node_type map_smooth_node = {
    .abi = ENTRAIN_ABI,
    .name = "map_smooth",
    .help = "Smooths a voice map over neighbouring cells and fills small holes, as FonaDyn does",
    .inputs = (const entrain_port[]){{"cells", ENTRAIN_RECORDS, 0, "The map"}, {0}},
    .outputs = MAP_OUTPUT_PORTS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .finish = finish,
};
