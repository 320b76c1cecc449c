#include "core/fail.h"
#include "core/formats/vrp_reader.h"
#include "core/maps/map_stream.h"

typedef struct state {
    const char *path;
    entrain_stream *cells;
} state;

/* The file is read here for its columns, and again for its cells: a merge of a thousand maps must
 * not hold them all. */
static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->path = entrain_option_text(node, "path");
    if (!entrain_node_claim_file(node, self->path, ENTRAIN_FILE_READ, error))
        return error->status;
    voice_map *map = vrp_read(self->path, error);
    if (!map)
        return error->status;
    bool difference = entrain_option_given(node, "difference")
                          ? entrain_option_flag(node, "difference")
                          : vrp_is_difference(self->path, map);
    self->cells = map_stream_declare(node, map, error);
    voice_map_destroy(map);
    if (!self->cells)
        return error->status;
    entrain_stream_annotate(self->cells, "path", self->path);
    entrain_stream_annotate(self->cells, "difference", difference ? "true" : "false");
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    voice_map *map = vrp_read(self->path, error);
    if (!map)
        return error->status;
    entrain_status status = map_stream_write(self->cells, map, error);
    voice_map_destroy(map);
    entrain_node_done(node);
    return status;
}

static const entrain_option options[] = {
    {.name = "path",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "The _VRP.csv to read"},
    {.name = "difference",
     .type = ENTRAIN_BOOLEAN,
     .help =
         "Whether it is a difference between two maps; by default told from its name and values"},
    {0},
};

const entrain_node_type vrp_file_node = {
    .abi = ENTRAIN_ABI,
    .name = "vrp_file",
    .help = "Reads a voice map in FonaDyn's format",
    .outputs = MAP_OUTPUT_PORTS,
    .options = options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
};
