#include "core/fail.h"
#include "core/formats/cluster_file.h"
#include "entrain/node.h"

typedef struct state {
    entrain_input *input;
    entrain_file *file;
    cluster_file clusters;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "centroids", 0);
    const entrain_stream_info *info = entrain_input_describe(self->input);
    if (!strstr(info->role, "centroids") || entrain_field_index(info, "count") != 2)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%s holds no centroids; connect a fonadyn node's centroids or "
                            "phonation_centroids",
                            info->name);
    self->file = entrain_node_claim_file(node, entrain_option_text(node, "path"),
                                         ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    for (const entrain_value *row; (row = entrain_input_read_row(self->input));)
        cluster_file_take_row(&self->clusters, self->input, row);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    if (self->clusters.count == 0)
        return ENTRAIN_OK;
    const char *path = entrain_option_text(node, "path");
    FILE *out = fopen(entrain_file_write_path(self->file), "wbe");
    if (!out)
        return fail_write(error, path);
    bool written = cluster_file_write(&self->clusters, out);
    return fclose(out) == 0 && written ? ENTRAIN_OK : fail_write(error, path);
}

const entrain_node_type centroid_file_node = {
    .abi = ENTRAIN_ABI,
    .name = "centroid_file",
    .help = "Writes the final centroids as FonaDyn's _cEGG.csv or _cPhon.csv, if any were learnt",
    .inputs = (const entrain_port[]){{"centroids", ENTRAIN_RECORDS, 0,
                                      "A fonadyn node's centroids or phonation_centroids"},
                                     {0}},
    .options =
        (const entrain_option[]){
            {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED, .help = "The file"}, {0}},
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
};
