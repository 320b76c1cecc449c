/* Adds to each row what other streams held at its instant. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "analyses/basic/sampler.h"
#include "core/fail.h"
#include "core/fields.h"
#include "core/number.h"
#include "entrain/node.h"

enum { STEP_ROWS = 256 };

typedef struct added_column {
    size_t source, field;
    char *name;
    uint64_t empty;
} added_column;

typedef struct join {
    entrain_input *records;
    entrain_stream *output;
    sampler **sources;
    size_t source_count;
    added_column *added;
    size_t own_count, added_count;
    entrain_field *fields;
    entrain_value *row;
    double reached_s;
} join;

static const entrain_stream_info *source_info(const entrain_node *node, size_t index)
{
    return entrain_input_describe(entrain_node_input(node, "signals", index));
}

static entrain_status check_timed(const entrain_stream_info *info, entrain_error *error)
{
    if (!info->untimed)
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_USAGE,
                        "%s has no time column, so it cannot be joined; use a stream that has one",
                        info->name);
}

static entrain_status add_source(entrain_node *node, join *self, size_t index, entrain_error *error)
{
    const entrain_stream_info *info = source_info(node, index);
    TRY(check_timed(info, error));
    entrain_input *input = entrain_node_input(node, "signals", index);
    const char *step = entrain_input_annotation(input, "longest_step_s");
    double max_gap_s;
    if (entrain_option_given(node, "max_gap_s") || !step || !number_read(step, &max_gap_s))
        max_gap_s = entrain_option_number(node, "max_gap_s");
    self->sources[index] =
        sampler_create(input, strcmp(entrain_option_text(node, "method"), "hold") == 0, max_gap_s);
    if (!self->sources[index])
        return fail_memory(error);
    for (size_t i = info->kind == ENTRAIN_RECORDS; i < info->field_count; i++) {
        const entrain_field *field = &info->fields[i];
        char *name;
        if (asprintf(&name, "%s.%s", info->name, field->name) < 0)
            return fail_memory(error);
        self->fields[self->own_count + self->added_count] =
            (entrain_field){.name = name, .unit = field->unit, .flags = field->flags};
        self->added[self->added_count++] = (added_column){index, i, name, 0};
    }
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    join *self = entrain_node_state(node);
    self->records = entrain_node_input(node, "records", 0);
    self->reached_s = -INFINITY;
    entrain_stream_info info = *entrain_input_describe(self->records);
    TRY(check_timed(&info, error));
    size_t sources = entrain_node_input_count(node, "signals"), most = info.field_count;
    for (size_t i = 0; i < sources; i++)
        most += source_info(node, i)->field_count;
    self->sources = calloc(sources + 1, sizeof(sampler *));
    self->added = calloc(most, sizeof *self->added);
    self->fields = calloc(most, sizeof *self->fields);
    self->row = calloc(most, sizeof *self->row);
    if (!self->sources || !self->added || !self->fields || !self->row)
        return fail_memory(error);
    self->source_count = sources;
    self->own_count = info.field_count;
    memcpy(self->fields, info.fields, info.field_count * sizeof *self->fields);
    for (size_t i = 0; i < sources; i++)
        TRY(add_source(node, self, i, error));
    info.fields = self->fields;
    info.field_count += self->added_count;
    TRY(fields_check_distinct(info.fields, info.field_count, error));
    self->output = entrain_node_add_output(node, "records", &info, error);
    if (!self->output)
        return error->status;
    fields_pass_annotations(self->records, self->output);
    return ENTRAIN_OK;
}

static entrain_status move_sources(join *self, double time_s, bool *ready, entrain_error *error)
{
    *ready = true;
    self->reached_s = time_s;
    for (size_t i = 0; i < self->source_count; i++) {
        bool settled;
        TRY(sampler_move(self->sources[i], time_s, &settled, error));
        *ready = *ready && settled;
    }
    return ENTRAIN_OK;
}

static void write_joined(join *self, const entrain_value *row, bool has_values)
{
    memcpy(self->row, row, self->own_count * sizeof *row);
    for (size_t i = 0; i < self->added_count; i++) {
        entrain_value *cell = &self->row[self->own_count + i];
        if (has_values)
            *cell = sampler_value(self->sources[self->added[i].source], self->added[i].field);
        else if (self->fields[self->own_count + i].flags & ENTRAIN_FIELD_TEXT)
            cell->text = "";
        else
            cell->number = NAN;
        if (!(self->fields[self->own_count + i].flags & ENTRAIN_FIELD_TEXT))
            self->added[i].empty += isnan(cell->number) ? 1U : 0U;
    }
    entrain_stream_write_row(self->output, self->row);
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    join *self = entrain_node_state(node);
    if (!entrain_input_position(self->records))
        fields_pass_annotations(self->records, self->output);
    bool ready = true;
    const entrain_value *row;
    for (size_t n = 0; n < STEP_ROWS && (row = entrain_input_peek_row(self->records)); n++) {
        /* A row with no time, or one out of order, has no instant that can still be read. */
        bool in_order = row[0].number >= self->reached_s;
        if (in_order)
            TRY(move_sources(self, row[0].number, &ready, error));
        if (!ready)
            break;
        write_joined(self, entrain_input_read_row(self->records), in_order);
    }
    double time_s = entrain_input_time_s(self->records);
    if (entrain_input_withdrawn(self->records))
        entrain_stream_withdraw(self->output);
    if (entrain_input_ended(self->records)) {
        entrain_node_done(node);
    } else if (time_s >= self->reached_s && isfinite(time_s)) {
        entrain_stream_advance(self->output, time_s);
        TRY(move_sources(self, time_s, &ready, error));
    }
    return ENTRAIN_OK;
}

/* Once for each table; a signal's gaps are told of by its source. */
static void warn_of_empty_columns(entrain_node *node, const join *self)
{
    uint64_t rows = entrain_input_position(self->records);
    size_t told = SIZE_MAX;
    for (const added_column *each = self->added; each < self->added + self->added_count; each++) {
        entrain_input *input = entrain_node_input(node, "signals", each->source);
        if (2 * each->empty <= rows || each->source == told || entrain_input_withdrawn(input) ||
            entrain_input_describe(input)->kind != ENTRAIN_RECORDS)
            continue;
        told = each->source;
        entrain_node_warn(node,
                          "%s is empty in %.0f of %.0f rows; check its times and its cells, and if "
                          "each value lasts until the next, add --set %s.method=hold",
                          each->name, (double)each->empty, (double)rows, entrain_node_name(node));
    }
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    join *self = entrain_node_state(node);
    warn_of_empty_columns(node, self);
    fields_pass_annotations(self->records, self->output);
    return ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    join *self = entrain_node_state(node);
    for (size_t i = 0; i < self->source_count; i++)
        sampler_destroy(self->sources[i]);
    for (size_t i = 0; i < self->added_count; i++)
        free(self->added[i].name);
    free(self->sources);
    free(self->added);
    free(self->fields);
    free(self->row);
}

const entrain_node_type join_node = {
    .abi = ENTRAIN_ABI,
    .name = "join",
    .help = "Adds to each row what other streams held at its instant",
    .inputs =
        (const entrain_port[]){
            {"records", ENTRAIN_RECORDS, 0, "The rows, such as cycles or markers"},
            {"signals", ENTRAIN_EITHER, ENTRAIN_PORT_MANY | ENTRAIN_PORT_OPTIONAL,
             "Signals or records; each channel becomes a column DEVICE.CHANNEL"},
            {0}},
    .outputs =
        (const entrain_port[]){
            {"records", ENTRAIN_RECORDS, 0, "The rows with their new columns, empty in gaps"}, {0}},
    .options =
        (const entrain_option[]){
            {"method", ENTRAIN_CHOICE, "linear", .choices = "linear|hold",
             .help = "Interpolate, or take the last value; text and buttons are always held"},
            {"max_gap_s", ENTRAIN_NUMBER, "2", 0, 1e6, .unit = "s",
             .help = "Rows further apart than this are not interpolated between; unless it is "
                     "given, an evenly spaced table goes by its own step"},
            {0}},
    .state_size = sizeof(join),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
