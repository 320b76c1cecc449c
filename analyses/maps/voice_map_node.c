#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "core/fail.h"
#include "core/maps/map_builder.h"
#include "core/maps/map_layers.h"
#include "core/maps/map_stream.h"
#include "core/number.h"

enum { USUAL_LOUDEST_DB = 120 };

typedef struct state {
    entrain_input *cycles;
    entrain_stream *cells;
    map_builder *builder;
    int loudest_db;
} state;

/* NAN where the cycles do not say. */
static double annotated(const state *self, const char *key)
{
    const char *text = entrain_input_annotation(self->cycles, key);
    double value;
    return text && number_read(text, &value) ? value : NAN;
}

/* Columns are fixed before any cycle is seen: unless the number of clusters is announced, there is
 * one for each that there could be. */
static entrain_status add_counts(state *self, voice_map *layers, entrain_error *error)
{
    for (const map_metric *family = map_metrics; family->name; family++) {
        if (family->rule != MAP_WINNER || voice_map_find(layers, family->name) < 0)
            continue;
        double announced = annotated(self, family->annotation);
        int count = (int)fmax(fmin(announced, MAP_MOST_CLUSTERS), 0);
        if (!isnan(announced))
            TRY(map_builder_expect(self->builder, family->name, count, error));
        for (int number = 1; number <= count; number++) {
            char name[MAP_NAME_SIZE];
            map_count_name(family, number, name);
            if (voice_map_add_layer(layers, name, "") < 0)
                return fail_memory(error);
        }
    }
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    self->cycles = entrain_node_input(node, "cycles", 0);
    if (entrain_option_given(node, "max_spl_db"))
        self->loudest_db = entrain_option_integer(node, "max_spl_db");
    else
        self->loudest_db =
            annotated(self, "full_scale_db") > USUAL_LOUDEST_DB ? MAP_LOUDEST_DB : USUAL_LOUDEST_DB;
    self->builder =
        map_builder_create(entrain_input_describe(self->cycles), self->loudest_db, error);
    if (!self->builder)
        return error->status;
    voice_map *layers = voice_map_create();
    if (!layers || !voice_map_add_layers_of(layers, map_builder_map(self->builder)))
        fail_memory(error);
    else if (add_counts(self, layers, error) == ENTRAIN_OK)
        self->cells = map_stream_declare(node, layers, error);
    voice_map_destroy(layers);
    if (!self->cells)
        return error->status;
    map_stream_pass_on(self->cycles, self->cells, "calibrated");
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    for (const entrain_value *cycle; (cycle = entrain_input_read_row(self->cycles));)
        TRY(map_builder_add(self->builder, cycle, NULL, error));
    return ENTRAIN_OK;
}

static void warn_of_outsiders(entrain_node *node, const state *self, uint64_t outside)
{
    const map_census *census = map_builder_census(self->builder);
    const struct {
        uint64_t count;
        const char *side, *unit;
        int limit;
    } sides[] = {{census->too_soft, "below ", " dB", MAP_SOFTEST_DB},
                 {census->too_loud, "above ", " dB", self->loudest_db},
                 {census->too_low, "below MIDI ", "", MAP_LOWEST_MIDI},
                 {census->too_high, "above MIDI ", "", MAP_HIGHEST_MIDI}};
    char where[256] = "";
    for (size_t i = 0, used = 0; i < COUNT_OF(sides); i++)
        if (sides[i].count)
            used += (size_t)snprintf(where + used, sizeof where - used, "%s%" PRIu64 " %s%d%s",
                                     used ? ", " : "", sides[i].count, sides[i].side,
                                     sides[i].limit, sides[i].unit);
    const char *fix = census->too_loud && self->loudest_db < MAP_LOUDEST_DB
                          ? "; for a very loud voice, use --set voice_map.max_spl_db=140"
                      : census->too_soft + census->too_loud > census->mapped / 10
                          ? "; check the level calibration"
                          : "";
    entrain_node_warn(node, "%" PRIu64 " of %" PRIu64 " cycles lie outside the voice map (%s)%s",
                      outside, outside + census->mapped, where, fix);
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    state *self = entrain_node_state(node);
    const voice_map *map = map_builder_map(self->builder);
    const map_census *census = map_builder_census(self->builder);
    uint64_t outside = census->too_low + census->too_high + census->too_soft + census->too_loud;
    if (outside)
        warn_of_outsiders(node, self, outside);
    /* Without a voice no cycle has a level, and there is no map to speak of. */
    bool voiceless = census->unplaced && !census->mapped && !outside;
    if (voiceless)
        entrain_stream_withdraw(self->cells);
    else if (census->unplaced)
        entrain_node_warn(node,
                          "%" PRIu64 " cycles have no voice level or no pitch, and so no place on "
                          "the voice map",
                          census->unplaced);
    entrain_node_report_number(node, "cells", voice_map_cell_count(map));
    entrain_node_report_number(node, "cycles", (double)census->mapped);
    entrain_node_report_number(node, "outside", (double)outside);

    if (voiceless)
        return ENTRAIN_OK;
    char text[NUMBER_TEXT_SIZE];
    number_write_fixed(text, (double)outside, 0);
    entrain_stream_annotate(self->cells, "outside", text);
    map_stream_pass_on(self->cycles, self->cells, "calibrated");
    map_stream_pass_on(self->cycles, self->cells, "phonation_labels");
    return map_stream_write(self->cells, map, error);
}

static void destroy(entrain_node *node)
{
    state *self = entrain_node_state(node);
    map_builder_destroy(self->builder);
}

const entrain_node_type voice_map_node = {
    .abi = ENTRAIN_ABI,
    .name = "voice_map",
    .help =
        "Gathers accepted cycles in cells of one semitone by one decibel, with a layer for each "
        "metric and sensor",
    .inputs =
        (const entrain_port[]){
            {"cycles", ENTRAIN_RECORDS, 0, "A cycle table, with at least midi and spl_db"}, {0}},
    .outputs = MAP_OUTPUT_PORTS,
    .options = (const entrain_option[]){{.name = "max_spl_db",
                                         .type = ENTRAIN_INTEGER,
                                         .min = USUAL_LOUDEST_DB,
                                         .max = MAP_LOUDEST_DB,
                                         .unit = "dB",
                                         .help = "The top row; by default 120, or 140 where the "
                                                 "recording's full scale lies above 120"},
                                        {0}},
    .state_size = sizeof(state),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
