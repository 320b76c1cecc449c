#include "core/fail.h"
#include "sinks/maps/cycles_figure.h"
#include "sinks/plot/plot_file.h"

typedef struct state {
    plot_file file;
    entrain_input *breaks;
    cycles_figure figure;
} state;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->breaks = entrain_node_input(node, "breaks", 0);
    TRY(cycles_figure_open(&self->figure, entrain_node_input(node, "cycles", 0), error));
    self->figure.from_s = entrain_option_number(node, "from_s");
    self->figure.to_s = entrain_option_number(node, "to_s");
    if (self->figure.from_s >= self->figure.to_s)
        return entrain_fail(error, ENTRAIN_USAGE, "from_s must come before to_s; swap them");
    size_t count = entrain_option_count(node, "columns");
    for (size_t i = 0; i < count; i++)
        TRY(cycles_figure_choose(&self->figure, entrain_option_text_at(node, "columns", i), error));
    if (count == 0)
        TRY(cycles_figure_choose_usual(&self->figure, error));
    return plot_file_claim(&self->file, node, error);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    cycles_figure_take(&self->figure);
    for (const entrain_value *row; self->breaks && (row = entrain_input_read_row(self->breaks));)
        cycles_figure_add_break(&self->figure, row[0].number);
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    const char *title = plot_file_heading(&self->file, "Metrics over time");
    canvas *page = plot_file_begin(&self->file, CYCLES_FIGURE_WIDTH,
                                   cycles_figure_height(&self->figure, title), error);
    if (!page)
        return error->status;
    cycles_figure_draw(&self->figure, page, title);
    return plot_file_save(&self->file, page, error);
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    cycles_figure_close(&self->figure);
}

static const entrain_port inputs[] = {
    {"cycles", ENTRAIN_RECORDS, 0, "A cycle table"},
    {"breaks", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL, "Register breaks to mark"},
    {0},
};

static const entrain_option options[] = {
    PLOT_FILE_OPTIONS,
    {.name = "columns",
     .type = ENTRAIN_TEXT,
     .flags = ENTRAIN_OPTION_LIST,
     .help = "The columns to draw; by default pitch, level, the main metrics and every sensor"},
    {.name = "from_s", .type = ENTRAIN_NUMBER, .unit = "s", .help = "Draw from this time on"},
    {.name = "to_s", .type = ENTRAIN_NUMBER, .unit = "s", .help = "Draw up to this time"},
    {0},
};

const entrain_node_type cycles_plot_node = {
    .abi = ENTRAIN_ABI,
    .name = "cycles_plot",
    .help = "Draws the metrics and sensors of accepted cycles over time",
    .inputs = inputs,
    .options = options,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
