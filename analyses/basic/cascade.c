#include "analyses/basic/cascade.h"

#include <stdlib.h>
#include <string.h>

enum { SHORTEST_SPAN = 16, FORWARD_SPAN = 256 };
static const double settled = 1e-7;
/* Keeps the states, as they die away in silence, clear of subnormal numbers, which are slow. */
static const double floor_value = 1e-60;

struct cascade {
    cascade_design design;
    cascade_design *forward; /* with the states, for each channel */
    bool *bypassed;
    bool both_ways, running;
    size_t channels, capacity, held;
    float *frames, *results; /* with room for half as much again, to run out in */
    float *last;             /* the latest frame of the input */
    cascade_sink *sink;
    void *context;
};

double cascade_settling_frames(const cascade_design *design)
{
    double radius = 0;
    for (size_t i = 0; i < design->count; i++) {
        const biquad *section = &design->sections[i];
        double half = fabs(section->a1) / 2, excess = half * half - section->a2;
        radius = fmax(radius, excess < 0 ? sqrt(section->a2) : half + sqrt(excess));
    }
    return radius < 1 ? fmax(SHORTEST_SPAN, ceil(log(settled) / log(radius))) : INFINITY;
}

cascade *cascade_create(const cascade_design *design, bool both_ways, const bool *bypassed,
                        size_t channels, cascade_sink *sink, void *context)
{
    cascade *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    size_t capacity = both_ways ? 2 * (size_t)cascade_settling_frames(design) : FORWARD_SPAN;
    *self = (cascade){.design = *design,
                      .forward = calloc(channels, sizeof *self->forward),
                      .bypassed = calloc(channels, sizeof *self->bypassed),
                      .both_ways = both_ways,
                      .channels = channels,
                      .capacity = capacity,
                      .frames = calloc(capacity / 2 * 3 * channels, sizeof *self->frames),
                      .results = calloc(capacity / 2 * 3 * channels, sizeof *self->results),
                      .last = calloc(channels, sizeof *self->last),
                      .sink = sink,
                      .context = context};
    if (!self->forward || !self->bypassed || !self->frames || !self->results || !self->last) {
        cascade_destroy(self);
        return NULL;
    }
    memcpy(self->bypassed, bypassed, channels * sizeof *bypassed);
    return self;
}

void cascade_destroy(cascade *self)
{
    if (!self)
        return;
    free(self->forward);
    free(self->bypassed);
    free(self->frames);
    free(self->results);
    free(self->last);
    free(self);
}

static cascade_design at_rest_on(cascade_design design, double x)
{
    for (size_t i = 0; i < design.count; i++) {
        biquad *section = &design.sections[i];
        double y = x * (section->b0 + section->b1 + section->b2) / (1 + section->a1 + section->a2);
        section->last = 0;
        section->z1 = y - section->b0 * x;
        section->z2 = section->b2 * x - section->a2 * y;
        x = y;
    }
    return design;
}

static void filter(const cascade *self, cascade_design *state, size_t channel, const float *from,
                   float *to, size_t frames, ptrdiff_t step)
{
    size_t sections = self->bypassed[channel] ? 0 : state->count;
    for (ptrdiff_t n = 0; n < (ptrdiff_t)frames; n++) {
        double x = from[n * step];
        for (size_t i = 0; i < sections; i++)
            x = biquad_step(&state->sections[i], x + floor_value);
        to[n * step] = (float)x;
    }
}

/* Filters all that is held backward, and gives out the first `frames`, where that has settled. */
static void give_out(cascade *self, size_t frames)
{
    size_t channels = self->channels, last = (self->held - 1) * channels;
    for (size_t i = 0; i < channels; i++) {
        cascade_design backward = at_rest_on(self->design, self->frames[last + i]);
        filter(self, &backward, i, self->frames + last + i, self->results + last + i, self->held,
               -(ptrdiff_t)channels);
    }
    self->sink(self->context, self->results, frames);
    self->held -= frames;
    memmove(self->frames, self->frames + frames * channels,
            self->held * channels * sizeof *self->frames);
}

void cascade_process(cascade *self, const float *samples, size_t frames)
{
    size_t channels = self->channels;
    for (size_t i = 0; frames && !self->running && i < channels; i++)
        self->forward[i] = at_rest_on(self->design, samples[i]);
    self->running = self->running || frames;
    if (frames)
        memcpy(self->last, samples + (frames - 1) * channels, channels * sizeof *samples);
    while (frames) {
        size_t count = frames < self->capacity - self->held ? frames : self->capacity - self->held;
        for (size_t i = 0; i < channels; i++)
            filter(self, &self->forward[i], i, samples + i,
                   self->frames + self->held * channels + i, count, (ptrdiff_t)channels);
        samples += count * channels;
        frames -= count;
        if (!self->both_ways)
            self->sink(self->context, self->frames, count);
        else if ((self->held += count) == self->capacity)
            give_out(self, self->capacity / 2);
    }
}

void cascade_end_run(cascade *self)
{
    size_t frames = self->held, channels = self->channels;
    size_t tail = self->design.ends_smoothed ? 0 : self->capacity / 2;
    if (frames) {
        /* The forward pass lags, so it runs on as if the last value stayed, until it has caught up.
         */
        float *after = self->frames + frames * channels;
        for (size_t n = 0; n < tail; n++)
            memcpy(after + n * channels, self->last, channels * sizeof *after);
        for (size_t i = 0; i < channels; i++)
            filter(self, &self->forward[i], i, after + i, after + i, tail, (ptrdiff_t)channels);
        self->held += tail;
        give_out(self, frames);
        self->held = 0;
    }
    self->running = false;
}
