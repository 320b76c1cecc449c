/* Picks, reorders and renames channels or columns. */
#include <stdlib.h>

#include "analyses/basic/mapping.h"
#include "core/fail.h"
#include "core/fields.h"

typedef struct selection {
    mapping map;
    size_t *picked;
} selection;

static void pick(const void *state, const entrain_value *in, entrain_value *out)
{
    const selection *self = state;
    for (size_t i = 0; i < self->map.count; i++)
        out[i] = in[self->picked[i]];
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    selection *self = entrain_node_state(node);
    mapping *map = &self->map;
    mapping_begin(map, node, pick);
    size_t wanted = entrain_option_count(node, "channels"),
           named = entrain_option_count(node, "names");
    TRY(mapping_size(map, wanted ? wanted : map->from.field_count, error));
    if (named > map->count)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "there are %zu names for %zu channels; give one for each", named,
                            map->count);
    if (!(self->picked = calloc(map->count + 1, sizeof *self->picked)))
        return fail_memory(error);
    for (size_t i = 0; i < map->count; i++) {
        self->picked[i] = i;
        if (wanted)
            TRY(fields_find(&map->from, entrain_option_text_at(node, "channels", i),
                            &self->picked[i], error));
        map->fields[i] = map->from.fields[self->picked[i]];
        if (wanted)
            map->fields[i].flags &= ~(unsigned)ENTRAIN_FIELD_DETAIL;
        if (entrain_option_flag(node, "held"))
            map->fields[i].flags |= ENTRAIN_FIELD_HELD;
        if (i < named)
            map->fields[i].name = entrain_option_text_at(node, "names", i);
    }
    TRY(fields_check_distinct(map->all_fields, map->times + map->count, error));
    TRY(mapping_declare(map, node, map->from.format, error));
    fields_pass_annotations(map->input, map->output);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    selection *self = entrain_node_state(node);
    free(self->picked);
    mapping_destroy(node);
}

const entrain_node_type select_node = {
    .abi = ENTRAIN_ABI,
    .name = "select",
    .help = "Picks, reorders and renames channels or columns",
    .inputs = mapping_inputs,
    .outputs = mapping_outputs,
    .options =
        (const entrain_option[]){
            {"channels", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST,
             .help = "Those to keep, by name or number; otherwise all. The time is always kept"},
            {"names", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST,
             .help = "New names for them, in order"},
            {"held", ENTRAIN_BOOLEAN, "false",
             .help = "They are buttons or triggers, never to be interpolated or filtered"},
            {0}},
    .state_size = sizeof(selection),
    .prepare = prepare,
    .process = mapping_process,
    .destroy = destroy,
};
