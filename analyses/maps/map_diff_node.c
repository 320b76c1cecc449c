#include "analyses/maps/map_agreement.h"
#include "analyses/maps/map_operations.h"
#include "core/fail.h"
#include "core/maps/map_stream.h"

typedef struct state {
    entrain_input *maps[2];
    entrain_stream *cells;
} state;

/* The difference of the inputs, or without cells only its layers. NULL on failure. */
static voice_map *subtract(state *self, bool with_cells, entrain_error *error)
{
    voice_map *maps[2] = {NULL, NULL}, *change = NULL;
    for (size_t i = 0; i < 2 && (i == 0 || maps[0]); i++)
        maps[i] = with_cells ? map_stream_read(self->maps[i], error)
                             : map_stream_layers(self->maps[i], error);
    if (maps[1]) {
        change = map_difference(maps[0], maps[1]);
        if (!change)
            fail_memory(error);
    }
    voice_map_destroy(maps[0]);
    voice_map_destroy(maps[1]);
    return change;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->maps[0] = entrain_node_input(node, "first", 0);
    self->maps[1] = entrain_node_input(node, "second", 0);
    TRY(map_check_operand(self->maps[0], error));
    TRY(map_check_operand(self->maps[1], error));
    voice_map *layers = subtract(self, false, error);
    if (layers)
        self->cells = map_stream_declare(node, layers, error);
    voice_map_destroy(layers);
    if (!self->cells)
        return error->status;
    entrain_stream_annotate(self->cells, "difference", "true");
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    map_check_agreement(node, self->maps, 2, self->cells);
    voice_map *change = subtract(self, true, error);
    if (!change)
        return error->status;
    if (voice_map_cell_count(change) == 0)
        entrain_node_warn(node, "the maps have no cell in common; check that their levels were "
                                "calibrated alike, or smooth them first");
    entrain_status status = map_stream_write(self->cells, change, error);
    voice_map_destroy(change);
    return status;
}

const entrain_node_type map_diff_node = {
    .abi = ENTRAIN_ABI,
    .name = "map_diff",
    .help = "The second voice map less the first, in the cells that both have",
    .inputs =
        (const entrain_port[]){
            {"first", ENTRAIN_RECORDS, ENTRAIN_PORT_ANY_CLOCK, "The map from before"},
            {"second", ENTRAIN_RECORDS, ENTRAIN_PORT_ANY_CLOCK, "The map from after"},
            {0}},
    .outputs = MAP_OUTPUT_PORTS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .finish = finish,
};
