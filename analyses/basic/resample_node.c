/* A signal at another rate, with every sample at its true time. */
#include <math.h>
#include <stdlib.h>

#include "core/array.h"
#include "core/dsp/resampler.h"
#include "core/fail.h"
#include "core/fields.h"
#include "entrain/node.h"

enum { STEP_FRAMES = 512 };
static const double largest_ratio = 100000;
/* A gap's end, of this many periods of the lower rate, leads smoothly to the next value. */
static const double bridge_periods = 64;

/* What the filter must not smear: the edges of gaps, and the values of held channels. Each waits
 * here until the output has caught up with it. */
typedef struct change {
    uint64_t frame; /* of the output */
    size_t channel; /* or the number of channels, for a gap: 1 begins it, 0 ends it */
    float value;
} change;

typedef struct resample {
    entrain_input *input;
    entrain_stream *output;
    const entrain_field *fields;
    size_t channels;
    double ratio;
    resampler *engine;
    float *samples, *results;
    /* The filter sees each channel less its first value, and its last value through gaps and past
     * the end, so that a sensor's offset makes no step. The last two end with the gap's state. */
    float *first, *latest, *current;
    float *bridge;
    size_t longest_bridge, owed; /* frames of a gap that the filter has not been given yet */
    bool has_first, out_of_memory;
    change *changes;
    size_t change_count, change_capacity, next_change;
    uint64_t written, end;
} resample;

static entrain_status prepare(entrain_node *node, entrain_error *error)
{
    resample *self = entrain_node_state(node);
    self->input = entrain_node_input(node, "signal", 0);
    entrain_stream_info info = fields_as_floats(entrain_input_describe(self->input));
    double from_hz = info.rate_hz;
    info.rate_hz = entrain_option_number(node, "rate");
    self->ratio = info.rate_hz / from_hz;
    if (fmax(self->ratio, 1 / self->ratio) > largest_ratio)
        return entrain_fail(error, ENTRAIN_USAGE,
                            "%g Hz is more than %.0f times from %g Hz; resample in two steps",
                            info.rate_hz, largest_ratio, from_hz);
    self->fields = info.fields;
    self->channels = info.field_count;
    self->end = UINT64_MAX;
    self->engine = resampler_create(from_hz, info.rate_hz, self->channels);
    self->samples = calloc(STEP_FRAMES * self->channels, sizeof *self->samples);
    self->results = calloc(STEP_FRAMES * self->channels, sizeof *self->results);
    self->first = calloc(3 * (self->channels + 1), sizeof *self->first);
    self->bridge = calloc(STEP_FRAMES * self->channels, sizeof *self->bridge);
    self->longest_bridge = self->ratio == 1 ? 0 : (size_t)(bridge_periods / fmin(self->ratio, 1));
    if (!self->engine || !self->samples || !self->results || !self->first || !self->bridge)
        return fail_memory(error);
    self->latest = self->first + self->channels + 1;
    self->current = self->latest + self->channels + 1;
    if (!(self->output = entrain_node_add_output(node, "signal", &info, error)))
        return error->status;
    fields_pass_annotations(self->input, self->output);
    return ENTRAIN_OK;
}

/* The first frame of the output that is not before this frame of the input. */
static uint64_t output_frame(const resample *self, uint64_t frame)
{
    return (uint64_t)ceil((double)frame * self->ratio - 1e-6);
}

static void note(resample *self, uint64_t frame, size_t channel, float value)
{
    if (value == self->latest[channel])
        return;
    if (!ARRAY_RESERVE(self->changes, self->change_capacity, self->change_count + 1))
        self->out_of_memory = true;
    else
        self->changes[self->change_count++] = (change){output_frame(self, frame), channel, value};
    self->latest[channel] = value;
}

static void write_resampled(void *context, const float *samples, size_t frames)
{
    resample *self = context;
    size_t channels = self->channels, kept = 0;
    for (size_t n = 0; n < frames && self->written < self->end; n++, self->written++) {
        for (; self->next_change < self->change_count &&
               self->changes[self->next_change].frame <= self->written;
             self->next_change++)
            self->current[self->changes[self->next_change].channel] =
                self->changes[self->next_change].value;
        bool lost = self->current[channels] != 0;
        if (lost || kept == STEP_FRAMES) {
            entrain_stream_write(self->output, self->results, kept);
            entrain_stream_write_gap(self->output, lost);
            kept = 0;
        }
        for (size_t i = 0; !lost && i < channels; i++)
            self->results[kept * channels + i] = self->fields[i].flags & ENTRAIN_FIELD_HELD
                                                     ? self->current[i]
                                                     : samples[n * channels + i] + self->first[i];
        kept += !lost;
    }
    entrain_stream_write(self->output, self->results, kept);
    if (self->next_change) {
        self->change_count -= self->next_change;
        memmove(self->changes, self->changes + self->next_change,
                self->change_count * sizeof *self->changes);
        self->next_change = 0;
    }
}

static void feed(resample *self, uint64_t first_frame, size_t frames, bool gap)
{
    size_t channels = self->channels;
    if (!gap && !self->has_first && self->ratio != 1)
        memcpy(self->first, self->samples, channels * sizeof *self->first);
    self->has_first = self->has_first || !gap;
    for (size_t n = 0; n < frames; n++) {
        float *frame = self->samples + n * channels;
        for (size_t i = 0; i < channels; i++) {
            if (!gap && (self->fields[i].flags & ENTRAIN_FIELD_HELD))
                note(self, first_frame + n, i, frame[i]);
            else if (!gap)
                self->latest[i] = frame[i];
            frame[i] = self->latest[i] - self->first[i];
        }
    }
    resampler_process(self->engine, self->samples, frames, write_resampled, self);
}

/* Gives the filter the gap that it is owed, as half a cosine up to the frame that has come. */
static void feed_bridge(resample *self)
{
    size_t channels = self->channels, held = 0;
    for (size_t n = 1; n <= self->owed; n++) {
        double share = 0.5 - 0.5 * cos(M_PI * (double)n / (double)(self->owed + 1));
        for (size_t i = 0; i < channels; i++) {
            double value = self->latest[i] + share * (self->samples[i] - self->latest[i]);
            self->bridge[held * channels + i] =
                self->has_first ? (float)(value - self->first[i]) : 0;
        }
        if (++held == STEP_FRAMES || n == self->owed) {
            resampler_process(self->engine, self->bridge, held, write_resampled, self);
            held = 0;
        }
    }
    self->owed = 0;
}

static entrain_status process(entrain_node *node, entrain_error *error)
{
    resample *self = entrain_node_state(node);
    bool gap;
    uint64_t first_frame = entrain_input_position(self->input);
    size_t frames = entrain_input_read(self->input, self->samples, STEP_FRAMES, &gap);
    if (!frames)
        return ENTRAIN_OK;
    note(self, first_frame, self->channels, gap);
    if (gap) {
        size_t room = self->longest_bridge - self->owed, kept = frames < room ? frames : room;
        self->owed += kept;
        frames -= kept;
    } else {
        feed_bridge(self);
    }
    if (frames)
        feed(self, first_frame, frames, gap);
    return self->out_of_memory ? fail_memory(error) : ENTRAIN_OK;
}

static entrain_status finish(entrain_node *node, entrain_error *error)
{
    resample *self = entrain_node_state(node);
    self->end = output_frame(self, entrain_input_position(self->input));
    /* No filter is anywhere near this long, so the bound only guards against a failed one. */
    double patience = 1e5 * (1 + 1 / self->ratio);
    for (uint64_t fed = 0; self->written < self->end && (double)fed < patience; fed += STEP_FRAMES)
        feed(self, 0, STEP_FRAMES, true);
    return self->written < self->end ? fail_memory(error) : ENTRAIN_OK;
}

static void destroy(entrain_node *node)
{
    resample *self = entrain_node_state(node);
    resampler_destroy(self->engine);
    free(self->samples);
    free(self->results);
    free(self->first);
    free(self->bridge);
    free(self->changes);
}

const entrain_node_type resample_node = {
    .abi = ENTRAIN_ABI,
    .name = "resample",
    .help = "Changes a signal's rate, without aliasing or delay",
    .inputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0, "A signal"}, {0}},
    .outputs = (const entrain_port[]){{"signal", ENTRAIN_SIGNAL, 0,
                                       "The same channels; gaps and buttons keep their edges"},
                                      {0}},
    .options = (const entrain_option[]){{"rate", ENTRAIN_NUMBER, NULL, 0.01, 1e6, .unit = "Hz",
                                         .flags = ENTRAIN_OPTION_REQUIRED, .help = "The new rate"},
                                        {0}},
    .state_size = sizeof(resample),
    .prepare = prepare,
    .process = process,
    .finish = finish,
    .destroy = destroy,
};
