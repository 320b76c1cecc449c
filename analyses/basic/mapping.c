#include "analyses/basic/mapping.h"

#include <math.h>
#include <stdlib.h>

#include "core/fail.h"

enum { STEP = 256 };

const entrain_port mapping_inputs[] = {{"stream", ENTRAIN_EITHER, 0, "A signal or records"}, {0}};
const entrain_port mapping_outputs[] = {{"signal", ENTRAIN_SIGNAL, 0, "For a signal"},
                                        {"records", ENTRAIN_RECORDS, 0, "For records"},
                                        {0}};

void mapping_begin(mapping *self, entrain_node *node, mapping_function *function)
{
    self->input = entrain_node_input(node, "stream", 0);
    self->function = function;
    self->from = *entrain_input_describe(self->input);
    self->times = self->from.kind == ENTRAIN_RECORDS && !self->from.untimed;
    self->from.fields += self->times;
    self->from.field_count -= self->times;
}

entrain_status mapping_size(mapping *self, size_t count, entrain_error *error)
{
    self->count = count;
    self->all_fields = calloc(count + 1, sizeof *self->all_fields);
    self->in = calloc(self->from.field_count + 1, sizeof *self->in);
    self->out = calloc(count + 1, sizeof *self->out);
    self->samples = calloc(STEP * self->from.field_count + 1, sizeof *self->samples);
    self->results = calloc(STEP * count + 1, sizeof *self->results);
    if (!self->all_fields || !self->in || !self->out || !self->samples || !self->results)
        return fail_memory(error);
    self->all_fields[0] = entrain_input_describe(self->input)->fields[0];
    self->fields = self->all_fields + self->times;
    return ENTRAIN_OK;
}

entrain_status mapping_declare(mapping *self, entrain_node *node, entrain_format format,
                               entrain_error *error)
{
    entrain_stream_info info = self->from;
    info.name = info.role = NULL;
    info.format = format;
    info.fields = self->all_fields;
    info.field_count = self->times + self->count;
    self->output = entrain_node_add_output(node, info.kind == ENTRAIN_SIGNAL ? "signal" : "records",
                                           &info, error);
    return self->output ? ENTRAIN_OK : error->status;
}

static void map_frames(mapping *self)
{
    bool gap;
    size_t frames = entrain_input_read(self->input, self->samples, STEP, &gap);
    if (gap) {
        entrain_stream_write_gap(self->output, frames);
        return;
    }
    for (size_t n = 0; n < frames; n++) {
        for (size_t i = 0; i < self->from.field_count; i++)
            self->in[i].number = self->samples[n * self->from.field_count + i];
        self->function(self, self->in, self->out);
        for (size_t i = 0; i < self->count; i++)
            self->results[n * self->count + i] = (float)self->out[i].number;
    }
    entrain_stream_write(self->output, self->results, frames);
}

static void map_rows(mapping *self)
{
    const entrain_value *row;
    for (size_t n = 0; n < STEP && (row = entrain_input_read_row(self->input)); n++) {
        self->out[0] = row[0];
        self->function(self, row + self->times, self->out + self->times);
        entrain_stream_write_row(self->output, self->out);
    }
    entrain_stream_advance(self->output, entrain_input_time_s(self->input));
}

entrain_status mapping_process(entrain_node *node, entrain_error *error)
{
    (void)error;
    mapping *self = entrain_node_state(node);
    if (self->from.kind == ENTRAIN_SIGNAL)
        map_frames(self);
    else
        map_rows(self);
    return ENTRAIN_OK;
}

void mapping_destroy(entrain_node *node)
{
    mapping *self = entrain_node_state(node);
    free(self->all_fields);
    free(self->in);
    free(self->out);
    free(self->samples);
    free(self->results);
}
