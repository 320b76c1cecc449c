/* Scales and shifts values, to turn volts into what a sensor measures. */
#include <stdlib.h>

#include "analyses/basic/mapping.h"
#include "core/dsp/units.h"
#include "core/fail.h"

typedef struct line {
    double factor, offset;
} line;

typedef struct gain {
    mapping map;
    line *lines;
} gain;

static void scale(const void *state, const entrain_value *in, entrain_value *out)
{
    const gain *self = state;
    for (size_t i = 0; i < self->map.count; i++) {
        out[i] = in[i];
        if (!(self->map.fields[i].flags & ENTRAIN_FIELD_TEXT))
            out[i].number = in[i].number * self->lines[i].factor + self->lines[i].offset;
    }
}

static entrain_status check_count(const entrain_node *node, const char *option, size_t channels,
                                  entrain_error *error)
{
    size_t count = entrain_option_count(node, option);
    if (count <= 1 || count == channels)
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_USAGE,
                        "%s has %zu values for %zu channels; give one for all, or one for each",
                        option, count, channels);
}

static double number_for(const entrain_node *node, const char *option, size_t channel,
                         double otherwise)
{
    size_t count = entrain_option_count(node, option);
    return count ? entrain_option_number_at(node, option, channel % count) : otherwise;
}

static entrain_status update(entrain_node *node, entrain_error *error)
{
    gain *self = entrain_node_state(node);
    TRY(check_count(node, "factor", self->map.count, error));
    TRY(check_count(node, "offset", self->map.count, error));
    double common = db_to_amplitude(entrain_option_number(node, "gain_db"));
    for (size_t i = 0; i < self->map.count; i++)
        self->lines[i] = (line){.factor = common * number_for(node, "factor", i, 1),
                                .offset = number_for(node, "offset", i, 0)};
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    gain *self = entrain_node_state(node);
    mapping *map = &self->map;
    mapping_begin(map, node, scale);
    TRY(mapping_size(map, map->from.field_count, error));
    TRY(check_count(node, "unit", map->count, error));
    if (!(self->lines = calloc(map->count + 1, sizeof *self->lines)))
        return fail_memory(error);
    size_t units = entrain_option_count(node, "unit");
    for (size_t i = 0; i < map->count; i++) {
        const entrain_field *field = &map->from.fields[i];
        map->fields[i] = (entrain_field){
            .name = field->name,
            .unit = units ? entrain_option_text_at(node, "unit", i % units) : field->unit,
            .flags = field->flags};
    }
    TRY(update(node, error));
    return mapping_declare(map, node, ENTRAIN_FLOAT32, error);
}

static void destroy(entrain_node *node)
{
    gain *self = entrain_node_state(node);
    free(self->lines);
    mapping_destroy(node);
}

const entrain_node_type gain_node = {
    .abi = ENTRAIN_ABI,
    .name = "gain",
    .help = "Multiplies values, adds an offset, and sets their unit",
    .inputs = mapping_inputs,
    .outputs = mapping_outputs,
    .options = (const entrain_option[]){{"factor", ENTRAIN_NUMBER, "1", -1e15, 1e15,
                                         .flags = ENTRAIN_OPTION_LIST | ENTRAIN_OPTION_LIVE,
                                         .help = "One for all channels, or one for each"},
                                        {"gain_db", ENTRAIN_NUMBER, "0", -200, 200, .unit = "dB",
                                         .flags = ENTRAIN_OPTION_LIVE, .help = "A further gain"},
                                        {"offset", ENTRAIN_NUMBER, "0", -1e15, 1e15,
                                         .flags = ENTRAIN_OPTION_LIST | ENTRAIN_OPTION_LIVE,
                                         .help = "Added last; one for all, or one for each"},
                                        {"unit", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST,
                                         .help = "The result's unit; one for all, or one for each"},
                                        {0}},
    .state_size = sizeof(gain),
    .prepare = prepare,
    .process = mapping_process,
    .update = update,
    .destroy = destroy,
};
