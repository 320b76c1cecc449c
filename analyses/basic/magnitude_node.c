/* The length of the vector that the channels make, as of an accelerometer's three axes. */
#include <math.h>

#include "analyses/basic/mapping.h"
#include "core/fail.h"

static void measure(const void *state, const entrain_value *in, entrain_value *out)
{
    const mapping *self = state;
    double sum = 0;
    for (size_t i = 0; i < self->from.field_count; i++)
        sum += in[i].number * in[i].number;
    out->number = sqrt(sum);
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    mapping *self = entrain_node_state(node);
    mapping_begin(self, node, measure);
    TRY(mapping_size(self, 1, error));
    const entrain_field *fields = self->from.fields;
    for (size_t i = 0; i < self->from.field_count; i++)
        if ((fields[i].flags & ENTRAIN_FIELD_TEXT) || strcmp(fields[i].unit, fields[0].unit) != 0)
            return entrain_fail(error, ENTRAIN_USAGE,
                                "%s holds text, or has another unit than %s; pick the axes with a "
                                "select node first",
                                fields[i].name, fields[0].name);
    self->fields[0] =
        (entrain_field){.name = "magnitude", .unit = self->from.field_count ? fields[0].unit : ""};
    return mapping_declare(self, node, ENTRAIN_FLOAT32, error);
}

const entrain_node_type magnitude_node = {
    .abi = ENTRAIN_ABI,
    .name = "magnitude",
    .help = "The root of the sum of the channels' squares, as one channel named magnitude",
    .inputs = mapping_inputs,
    .outputs = mapping_outputs,
    .state_size = sizeof(mapping),
    .prepare = prepare,
    .process = mapping_process,
    .destroy = mapping_destroy,
};
