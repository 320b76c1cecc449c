#include "sync/aligner.h"

#include <stdlib.h>

#include "core/fail.h"
#include "core/fields.h"
#include "core/json.h"

enum { RUNS_A_STEP = 4 };

static const double TOLERABLE_LAG_S = 0.001;

static entrain_status declare(aligner *self, entrain_field *fields, const char *port,
                              const char *clock, entrain_error *error)
{
    for (size_t i = 0; i < entrain_option_count(self->node, "hold"); i++) {
        const char *wanted = entrain_option_text_at(self->node, "hold", i);
        size_t channel;
        TRY(fields_find(self->info, wanted, &channel, error));
        fields[channel].flags |= ENTRAIN_FIELD_HELD;
    }
    entrain_stream_info info = *self->info;
    info.fields = fields;
    info.clock = clock;
    info.format = ENTRAIN_FLOAT32;
    self->output = entrain_node_add_output(self->node, port, &info, error);
    if (!self->output)
        return error->status;
    fields_pass_annotations(self->input, self->output);
    if (info.kind == ENTRAIN_RECORDS) {
        self->row = calloc(info.field_count, sizeof *self->row);
        return self->row ? ENTRAIN_OK : fail_memory(error);
    }
    self->timer =
        retimer_create(&info, (retimer_method)entrain_option_integer(self->node, "correction"));
    self->samples = calloc(ALIGNER_READ_FRAMES * info.field_count, sizeof *self->samples);
    self->gaps = json_array();
    return self->timer && self->samples && self->gaps ? ENTRAIN_OK : fail_memory(error);
}

entrain_status aligner_prepare(aligner *self, entrain_node *node, entrain_input *input,
                               const char *port, const char *clock, entrain_error *error)
{
    *self = (aligner){.node = node, .input = input, .info = entrain_input_describe(input)};
    if (self->info->untimed)
        return entrain_fail(error, ENTRAIN_USAGE, "%s has no times; connect it as it is",
                            self->info->name);
    entrain_field *fields = calloc(self->info->field_count, sizeof *fields);
    if (!fields)
        return fail_memory(error);
    for (size_t i = 0; i < self->info->field_count; i++) {
        fields[i] = self->info->fields[i];
        fields[i].scale = fields[i].offset = 0;
    }
    entrain_status status = declare(self, fields, port, clock, error);
    free(fields);
    return status;
}

void aligner_destroy(aligner *self)
{
    retimer_destroy(self->timer);
    free(self->samples);
    free(self->row);
    json_decref(self->gaps);
}

entrain_status aligner_read(aligner *self, size_t *frames, bool *lost, entrain_error *error)
{
    *lost = false;
    *frames = entrain_input_read(self->input, self->samples, ALIGNER_READ_FRAMES, lost);
    TRY(retimer_push(self->timer, self->samples, *frames, *lost, error));
    if (entrain_input_ended(self->input))
        retimer_end_frames(self->timer);
    return ENTRAIN_OK;
}

static void close_gap(aligner *self)
{
    if (!self->gap_frames)
        return;
    double from_s = (double)(self->written - self->gap_frames) / self->info->rate_hz;
    double to_s = (double)self->written / self->info->rate_hz;
    if (self->gap_count++ < MOST_LISTED)
        json_array_append_new(self->gaps, json_pack("{soso}", "from_s", json_of_number(from_s),
                                                    "to_s", json_of_number(to_s)));
    if (self->gap_rows)
        entrain_stream_write_row(self->gap_rows, (entrain_value[]){{from_s}, {to_s}});
    self->filled_frames += self->gap_frames;
    self->gap_frames = 0;
}

entrain_status aligner_write(aligner *self, bool *wrote, entrain_error *error)
{
    *wrote = false;
    for (int i = 0; i < RUNS_A_STEP; i++) {
        retimed run;
        TRY(retimer_pull(self->timer, &run, error));
        if (!run.frames)
            break;
        if (run.samples) {
            close_gap(self);
            entrain_stream_write(self->output, run.samples, (size_t)run.frames);
        } else {
            self->gap_frames += run.frames;
            entrain_stream_write_gap(self->output, run.frames);
        }
        self->written += run.frames;
        *wrote = true;
    }
    return ENTRAIN_OK;
}

void aligner_move_row(aligner *self, double time_s)
{
    memcpy(self->row, entrain_input_read_row(self->input),
           self->info->field_count * sizeof *self->row);
    self->row[0].number = time_s;
    entrain_stream_write_row(self->output, self->row);
}

entrain_status aligner_finish(aligner *self, entrain_error *error)
{
    fields_pass_annotations(self->input, self->output);
    if (!self->timer)
        return ENTRAIN_OK;
    retimer_end_frames(self->timer);
    retimer_end_knots(self->timer);
    for (bool wrote = true; wrote;)
        TRY(aligner_write(self, &wrote, error));
    close_gap(self);

    char *gaps = json_dumps(self->gaps, 0);
    if (!gaps)
        return fail_memory(error);
    entrain_node_report_json(self->node, "gaps", gaps);
    free(gaps);
    entrain_node_report_number(self->node, "gap_count", (double)self->gap_count);
    entrain_node_report_number(self->node, "filled_s",
                               (double)self->filled_frames / self->info->rate_hz);
    double lag_s = retimer_worst_lag_s(self->timer);
    if (lag_s > TOLERABLE_LAG_S)
        entrain_node_warn(self->node,
                          "%s took too many samples for silence to correct, so it comes out up to "
                          "%.1f ms late; correction=nearest keeps its values and its timing",
                          self->info->name, 1e3 * lag_s);
    return ENTRAIN_OK;
}
