#include "analyses/basic/filtering.h"

#include <stdlib.h>

#include "core/fail.h"
#include "core/fields.h"

enum { STEP_FRAMES = 512 };
/* Of look-ahead; the cascade needs 16 bytes for each. */
static const double most_settling_samples = 16e6;

const entrain_port filtering_inputs[] = {{"signal", ENTRAIN_SIGNAL, 0, "A signal"}, {0}};
const entrain_port filtering_outputs[] = {
    {"signal", ENTRAIN_SIGNAL, 0, "The same channels, at the same rate"}, {0}};

entrain_status filtering_prepare(entrain_node *node, filtering_of of, entrain_error *error)
{
    filtering *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "signal", 0);
    entrain_stream_info info = fields_as_floats(entrain_input_describe(self->input));
    self->channels = info.field_count;
    self->rate_hz = info.rate_hz;
    self->of = of;
    self->held = calloc(self->channels, sizeof *self->held);
    self->samples = calloc(STEP_FRAMES * self->channels, sizeof *self->samples);
    if (!self->held || !self->samples)
        return fail_memory(error);
    for (size_t i = 0; i < self->channels; i++)
        self->held[i] = info.fields[i].flags & ENTRAIN_FIELD_HELD;
    if (!(self->output = entrain_node_add_output(node, "signal", &info, error)))
        return error->status;
    fields_pass_annotations(self->input, self->output);
    return ENTRAIN_OK;
}

entrain_status filtering_corner(entrain_node *node, const char *option, double *corner_hz,
                                entrain_error *error)
{
    const filtering *self = entrain_node_state(node);
    /* Lower than this, a section's coefficients drown in rounding. */
    double lowest_hz = self->rate_hz * 1e-7;
    *corner_hz = entrain_option_number(node, option);
    if (*corner_hz == 0 || (*corner_hz >= lowest_hz && *corner_hz < self->rate_hz / 2))
        return ENTRAIN_OK;
    return entrain_fail(error, ENTRAIN_USAGE,
                        "%s is %g Hz, which a signal at %g Hz cannot carry; choose from %g to "
                        "under %g Hz",
                        option, *corner_hz, self->rate_hz, lowest_hz, self->rate_hz / 2);
}

static void write_filtered(void *context, float *samples, size_t frames)
{
    filtering *self = context;
    for (size_t i = 0; self->of == OF_SQUARES && i < frames * self->channels; i++)
        if (!self->held[i % self->channels])
            samples[i] = sqrtf(samples[i] > 0 ? samples[i] : 0);
    entrain_stream_write(self->output, samples, frames);
}

entrain_status filtering_use(entrain_node *node, const cascade_design *design, entrain_error *error)
{
    filtering *self = entrain_node_state(node);
    bool both_ways = entrain_option_flag(node, "zero_phase");
    double settling = cascade_settling_frames(design);
    if (both_ways && settling * (double)self->channels > most_settling_samples)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "zero_phase would have to hold %.0f s of this signal; resample it to a "
                            "lower rate first",
                            2 * settling / self->rate_hz);
    cascade *fresh =
        cascade_create(design, both_ways, self->held, self->channels, write_filtered, self);
    if (!fresh)
        return fail_memory(error);
    if (self->cascade)
        cascade_end_run(self->cascade);
    cascade_destroy(self->cascade);
    self->cascade = fresh;
    return ENTRAIN_OK;
}

entrain_status filtering_process(entrain_node *node, entrain_error *error)
{
    (void)error;
    filtering *self = entrain_node_state(node);
    bool gap;
    size_t frames = entrain_input_read(self->input, self->samples, STEP_FRAMES, &gap);
    if (gap) {
        cascade_end_run(self->cascade);
        entrain_stream_write_gap(self->output, frames);
        return ENTRAIN_OK;
    }
    for (size_t i = 0; self->of != OF_SAMPLES && i < frames * self->channels; i++) {
        float x = self->samples[i];
        if (!self->held[i % self->channels])
            self->samples[i] = self->of == OF_SIZES ? fabsf(x) : x * x;
    }
    cascade_process(self->cascade, self->samples, frames);
    return ENTRAIN_OK;
}

entrain_status filtering_finish(entrain_node *node, entrain_error *error)
{
    (void)error;
    filtering *self = entrain_node_state(node);
    cascade_end_run(self->cascade);
    return ENTRAIN_OK;
}

void filtering_destroy(entrain_node *node)
{
    filtering *self = entrain_node_state(node);
    cascade_destroy(self->cascade);
    free(self->held);
    free(self->samples);
}
