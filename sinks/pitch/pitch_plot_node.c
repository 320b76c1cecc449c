#include <math.h>
#include <stdlib.h>

#include "core/fail.h"
#include "sinks/pitch/pitch_page.h"

typedef struct state {
    plot_file file;
    pitch_page page;
    entrain_input *track, *candidates, *maps;
    int track_fo_at, rank_at, fo_at, periodicity_at;
    double from_s, to_s;
    float *moment; /* the candidates that are being filled in; NULL if they are left out */
} state;

static entrain_status refuse(entrain_input *input, const char *port, entrain_error *error)
{
    return entrain_fail(error, ENTRAIN_USAGE,
                        "%s cannot be drawn as %s; connect that output of a pitch node",
                        entrain_input_describe(input)->name, port);
}

/* The index of a column of numbers other than the time, or 0. */
static int column(const entrain_input *input, const char *name)
{
    const entrain_stream_info *info = entrain_input_describe(input);
    int at = entrain_field_index(info, name);
    return at < 0 || info->untimed || info->fields[at].flags & ENTRAIN_FIELD_TEXT ? 0 : at;
}

static double annotation(const entrain_input *input, const char *key)
{
    const char *text = entrain_input_annotation(input, key);
    return text ? strtod(text, NULL) : 0;
}

static entrain_status prepare_maps(state *self, entrain_error *error)
{
    size_t width = entrain_input_describe(self->maps)->field_count - 1;
    self->page.lowest_hz = annotation(self->maps, "lowest_hz");
    self->page.per_octave = annotation(self->maps, "per_octave");
    if (width < 2 * (size_t)PAGE_MAPS || width % PAGE_MAPS ||
        !(self->page.lowest_hz > 0 && self->page.per_octave > 0))
        return refuse(self->maps, "maps", error);
    return thinned_rows_create(&self->page.maps, width) ? ENTRAIN_OK : fail_memory(error);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->track = entrain_node_input(node, "track", 0);
    self->candidates = entrain_node_input(node, "candidates", 0);
    self->maps = entrain_node_input(node, "maps", 0);
    self->from_s = entrain_option_number(node, "from_s");
    self->to_s =
        entrain_option_given(node, "to_s") ? entrain_option_number(node, "to_s") : INFINITY;
    if (self->to_s <= self->from_s)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "the plot would end before it starts; make to_s later than from_s");
    self->track_fo_at = column(self->track, "fo_hz");
    if (!self->track_fo_at)
        return refuse(self->track, "track", error);
    if (self->candidates) {
        self->rank_at = column(self->candidates, "rank");
        self->fo_at = column(self->candidates, "fo_hz");
        self->periodicity_at = column(self->candidates, "periodicity");
        if (!self->rank_at || !self->fo_at || !self->periodicity_at)
            return refuse(self->candidates, "candidates", error);
    }
    if (self->maps)
        TRY(prepare_maps(self, error));
    if (!thinned_rows_create(&self->page.track, 1) ||
        (self->candidates && !thinned_rows_create(&self->page.candidates, 2 * (size_t)PAGE_RANKS)))
        return fail_memory(error);
    return plot_file_claim(&self->file, node, error);
}

static float *place_for(const state *self, thinned_rows *rows, double time_s)
{
    return time_s >= self->from_s && time_s <= self->to_s ? thinned_rows_add(rows, time_s) : NULL;
}

static void take_candidate(state *self, const entrain_value *row)
{
    double rank = row[self->rank_at].number;
    if (rank == 1 && (self->moment = place_for(self, &self->page.candidates, row[0].number)))
        memset(self->moment, 0, self->page.candidates.width * sizeof *self->moment);
    if (self->moment && rank >= 1 && rank <= PAGE_RANKS) {
        float *cell = self->moment + 2 * ((size_t)rank - 1);
        cell[0] = (float)row[self->fo_at].number;
        cell[1] = (float)row[self->periodicity_at].number;
    }
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    (void)error;
    state *self = entrain_node_state(node);
    const entrain_value *row;
    while ((row = entrain_input_read_row(self->track))) {
        float *place = place_for(self, &self->page.track, row[0].number);
        if (place)
            *place = (float)row[self->track_fo_at].number;
    }
    while (self->candidates && (row = entrain_input_read_row(self->candidates)))
        take_candidate(self, row);
    while (self->maps && (row = entrain_input_read_row(self->maps))) {
        float *place = place_for(self, &self->page.maps, row[0].number);
        for (size_t i = 0; place && i < self->page.maps.width; i++)
            place[i] = (float)row[i + 1].number;
    }
    return ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    return pitch_page_draw(&self->page, &self->file, error);
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    thinned_rows_free(&self->page.track);
    thinned_rows_free(&self->page.candidates);
    thinned_rows_free(&self->page.maps);
}

static const entrain_port INPUTS[] = {
    {"track", ENTRAIN_RECORDS, 0, "A pitch node's track"},
    {"candidates", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL, "Its candidates"},
    {"maps", ENTRAIN_RECORDS, ENTRAIN_PORT_OPTIONAL, "Its wavelet maps"},
    {0}};

static const entrain_option OPTIONS[] = {
    PLOT_FILE_OPTIONS,
    {"from_s", ENTRAIN_NUMBER, "0", .unit = "s", .help = "Where the plot starts"},
    {"to_s", ENTRAIN_NUMBER, .unit = "s", .help = "Where it ends; by default with the take"},
    {0}};

const entrain_node_type pitch_plot_node = {
    .abi = ENTRAIN_ABI,
    .name = "pitch_plot",
    .help = "Draws a pitch track, its candidates and the wavelet maps",
    .inputs = INPUTS,
    .options = OPTIONS,
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
