#include <stdlib.h>

#include "analyses/maps/map_agreement.h"
#include "analyses/maps/map_operations.h"
#include "core/fail.h"
#include "core/maps/map_stream.h"

typedef struct state {
    entrain_input **maps;
    size_t count, merged;
    voice_map *sum;
    entrain_stream *cells;
} state;

/* Takes over `map`, which is NULL after a failure. */
static entrain_status absorb(state *self, voice_map *map, entrain_error *error)
{
    if (!map)
        return error->status;
    bool merged = map_merge(self->sum, map);
    voice_map_destroy(map);
    return merged ? ENTRAIN_OK : fail_memory(error);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->count = entrain_node_input_count(node, "maps");
    self->maps = calloc(self->count, sizeof(entrain_input *));
    self->sum = voice_map_create();
    if (!self->maps || !self->sum)
        return fail_memory(error);
    for (size_t i = 0; i < self->count; i++) {
        self->maps[i] = entrain_node_input(node, "maps", i);
        TRY(map_check_operand(self->maps[i], error));
        TRY(absorb(self, map_stream_layers(self->maps[i], error), error));
    }
    self->cells = map_stream_declare(node, self->sum, error);
    return self->cells ? ENTRAIN_OK : error->status;
}

/* Maps go in one by one, in their given order, so that the sums always round alike. */
static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    while (self->merged < self->count && entrain_input_closed(self->maps[self->merged]))
        TRY(absorb(self, map_stream_read(self->maps[self->merged++], error), error));
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    TRY(process(node, error));
    map_check_agreement(node, self->maps, self->count, self->cells);
    return map_stream_write(self->cells, self->sum, error);
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    voice_map_destroy(self->sum);
    free(self->maps);
}

const entrain_node_type map_merge_node = {
    .abi = ENTRAIN_ABI,
    .name = "map_merge",
    .help = "Adds voice maps together, weighting each cell by its number of cycles",
    .inputs =
        (const entrain_port[]){
            {"maps", ENTRAIN_RECORDS, ENTRAIN_PORT_MANY | ENTRAIN_PORT_ANY_CLOCK, "The maps"}, {0}},
    .outputs = MAP_OUTPUT_PORTS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
