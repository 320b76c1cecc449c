#include "core/fail.h"
#include "core/formats/vrp_writer.h"
#include "core/maps/map_stream.h"

typedef struct state {
    entrain_input *cells;
    entrain_file *file;
    voice_map *map;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->cells = entrain_node_input(node, "cells", 0);
    self->map = map_stream_layers(self->cells, error);
    if (self->map)
        self->file = entrain_node_claim_file(node, entrain_option_text(node, "path"),
                                             ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    voice_map_destroy(self->map);
    self->map = map_stream_read(self->cells, error);
    if (!self->map)
        return error->status;
    entrain_node_report_number(node, "cells", voice_map_cell_count(self->map));
    const char *path = entrain_option_text(node, "path");
    FILE *file = fopen(entrain_file_write_path(self->file), "wbe");
    if (!file)
        return fail_write(error, path);
    bool written = vrp_write(file, self->map);
    return fclose(file) == 0 && written ? ENTRAIN_OK : fail_write(error, path);
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    voice_map_destroy(self->map);
}

static const entrain_option options[] = {
    {.name = "path",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_REQUIRED,
     .help = "The file to write; FonaDyn expects its name to end in _VRP.csv"},
    {0},
};

const entrain_node_type vrp_node = {
    .abi = ENTRAIN_ABI,
    .name = "vrp",
    .help = "Writes a voice map in FonaDyn's format, with sensor layers at the end",
    .inputs = (const entrain_port[]){{"cells", ENTRAIN_RECORDS, 0, "The map"}, {0}},
    .options = options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .finish = finish,
    .destroy = destroy,
};
