#include "core/fail.h"
#include "sinks/maps/clusters_figure.h"
#include "sinks/plot/plot_file.h"

typedef struct state {
    plot_file file;
    clusters_figure figure;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    TRY(clusters_figure_open(&self->figure, node, error));
    if (!self->figure.shapes.input && !self->figure.phonations.input)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "there is nothing to draw; connect shapes or phonation_centroids");
    return plot_file_claim(&self->file, node, error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    clusters_figure_take(&self->figure);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    if (clusters_figure_is_empty(&self->figure))
        return ENTRAIN_OK;
    const char *title = plot_file_heading(&self->file, "Clusters");
    canvas *page = plot_file_begin(&self->file, CLUSTERS_FIGURE_WIDTH,
                                   clusters_figure_height(&self->figure, title), error);
    if (!page)
        return error->status;
    clusters_figure_draw(&self->figure, page, title);
    return plot_file_save(&self->file, page, error);
}

const entrain_node_type clusters_plot_node = {
    .abi = ENTRAIN_ABI,
    .name = "clusters_plot",
    .help = "Draws the EGG cycle of each shape cluster, and the metrics of each phonation type",
    .inputs = (const entrain_port[]){CLUSTERS_FIGURE_PORTS, {0}},
    .options = (const entrain_option[]){PLOT_FILE_OPTIONS, {0}},
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
};
