/* Any stream as a table: a row for each record, or for each frame of a signal. */
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "core/fail.h"
#include "core/fields.h"
#include "core/formats/csv_writer.h"
#include "entrain/node.h"

enum { STEP_ROWS = 256, TIME_DECIMALS = 9 };
static const double flush_every_s = 0.5;

typedef struct column {
    size_t field;
    bool is_time;
} column;

typedef struct csv_sink {
    entrain_input *input;
    const entrain_stream_info *info;
    const char *path;
    entrain_file *file;
    csv_writer *writer;
    column *columns;
    size_t column_count;
    int digits;
    float *samples;
    double flushed_s;
} csv_sink;

static bool ends_with(const char *text, const char *end)
{
    size_t length = strlen(text), end_length = strlen(end);
    return length >= end_length && strcasecmp(text + length - end_length, end) == 0;
}

/* Times get a fixed number of decimals, so that they are as exact after hours as at the start. */
static void add_column(csv_sink *self, size_t index)
{
    const entrain_field *field = &self->info->fields[index];
    bool is_time = (index == 0 && !self->info->untimed) || strcmp(field->unit, "s") == 0 ||
                   ends_with(field->name, "_s");
    self->columns[self->column_count++] = (column){.field = index, .is_time = is_time};
}

static entrain_status choose_columns(entrain_node *node, csv_sink *self, entrain_error *error)
{
    const entrain_stream_info *info = self->info;
    size_t named = entrain_option_count(node, "columns");
    self->columns = calloc(named + info->field_count, sizeof *self->columns);
    if (!self->columns)
        return fail_memory(error);
    for (size_t i = 0; i < named; i++) {
        const char *name = entrain_option_text_at(node, "columns", i);
        size_t index;
        if (info->kind == ENTRAIN_SIGNAL && strcmp(name, "time_s") == 0)
            continue;
        TRY(fields_find(info, name, &index, error));
        add_column(self, index);
    }
    for (size_t i = 0; !named && i < info->field_count; i++)
        if (entrain_option_flag(node, "detail") || !(info->fields[i].flags & ENTRAIN_FIELD_DETAIL))
            add_column(self, i);
    return ENTRAIN_OK;
}

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    csv_sink *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "stream", 0);
    self->info = entrain_input_describe(self->input);
    self->path = entrain_option_text(node, "path");
    self->digits = entrain_option_integer(node, "digits");
    TRY(choose_columns(node, self, error));
    if (self->info->kind == ENTRAIN_SIGNAL &&
        !(self->samples = calloc(STEP_ROWS * self->info->field_count, sizeof *self->samples)))
        return fail_memory(error);
    self->file = entrain_node_claim_file(node, self->path, ENTRAIN_FILE_RESULT, error);
    return self->file ? ENTRAIN_OK : error->status;
}

static entrain_status start(entrain_node *node, entrain_error *error)
{
    csv_sink *self = entrain_node_state(node);
    self->writer = csv_writer_open(entrain_file_write_path(self->file), self->path,
                                   ends_with(self->path, ".tsv") ? '\t' : ',', error);
    if (!self->writer)
        return error->status;
    if (self->info->kind == ENTRAIN_SIGNAL)
        csv_put_text(self->writer, "time_s");
    for (size_t i = 0; i < self->column_count; i++)
        csv_put_text(self->writer, self->info->fields[self->columns[i].field].name);
    return csv_end_row(self->writer, error);
}

static void put_number(const csv_sink *self, double value)
{
    if (self->digits)
        csv_put_digits(self->writer, value, self->digits);
    else
        csv_put_number(self->writer, value);
}

static entrain_status write_frames(csv_sink *self, entrain_error *error)
{
    uint64_t first = entrain_input_position(self->input);
    bool gap;
    size_t frames = entrain_input_read(self->input, self->samples, STEP_ROWS, &gap);
    for (size_t n = 0; n < frames; n++) {
        const float *frame = self->samples + n * self->info->field_count;
        csv_put_fixed(self->writer, (double)(first + n) / self->info->rate_hz, TIME_DECIMALS);
        for (size_t i = 0; i < self->column_count; i++)
            put_number(self, gap ? NAN : frame[self->columns[i].field]);
        TRY(csv_end_row(self->writer, error));
    }
    return ENTRAIN_OK;
}

static entrain_status write_records(csv_sink *self, entrain_error *error)
{
    const entrain_value *row;
    for (size_t n = 0; n < STEP_ROWS && (row = entrain_input_read_row(self->input)); n++) {
        for (size_t i = 0; i < self->column_count; i++) {
            size_t field = self->columns[i].field;
            if (self->info->fields[field].flags & ENTRAIN_FIELD_TEXT)
                csv_put_text(self->writer, row[field].text);
            else if (self->columns[i].is_time)
                csv_put_fixed(self->writer, row[field].number, TIME_DECIMALS);
            else
                put_number(self, row[field].number);
        }
        TRY(csv_end_row(self->writer, error));
    }
    return ENTRAIN_OK;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    csv_sink *self = entrain_node_state(node);
    TRY(self->samples ? write_frames(self, error) : write_records(self, error));
    if (!entrain_node_is_live(node) ||
        entrain_node_elapsed_s(node) < self->flushed_s + flush_every_s)
        return ENTRAIN_OK;
    self->flushed_s = entrain_node_elapsed_s(node);
    return csv_writer_flush(self->writer, error);
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    csv_sink *self = entrain_node_state(node);
    entrain_node_report_number(node, "rows", (double)entrain_input_position(self->input));
    return csv_writer_finish(self->writer, error);
}

static void destroy(entrain_node *node)
{
    csv_sink *self = entrain_node_state(node);
    csv_writer_destroy(self->writer);
    free(self->columns);
    free(self->samples);
}

const entrain_node_type csv_node = {
    .abi = ENTRAIN_ABI,
    .name = "csv",
    .help = "Writes any stream as a table",
    .inputs = (const entrain_port[]){{"stream", ENTRAIN_EITHER, 0,
                                      "Records, or a signal, whose gaps become empty cells"},
                                     {0}},
    .options =
        (const entrain_option[]){
            {"path", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_REQUIRED,
             .help = "The file; one that ends in .tsv gets tabs"},
            {"columns", ENTRAIN_TEXT, .flags = ENTRAIN_OPTION_LIST,
             .help = "The columns to write, in this order; otherwise all"},
            {"detail", ENTRAIN_BOOLEAN, "false",
             .help = "Also write the detail columns, such as each harmonic's level"},
            {"digits", ENTRAIN_INTEGER, NULL, 1, 15,
             .help = "Significant digits of all but times; otherwise enough to lose nothing"},
            {0}},
    .state_size = sizeof(csv_sink),
    .prepare = prepare,
    .start = start,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
