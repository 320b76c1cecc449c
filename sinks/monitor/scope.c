#include "sinks/monitor/scope.h"

#include <math.h>
#include <stdlib.h>

static const double bin_s = 0.01;
/* Converters often stop a few codes short of their range. */
static const double clipping_margin = 0.0005;
/* Below this rate, plain floats are a sensor's readings, which have no full scale. */
static const double lowest_sound_rate_hz = 4000;

struct scope {
    scope_listener *listener;
    void *context;
    double rate_hz;
    size_t channel_count, bin_frames, filled;
    uint64_t frames;
    entrain_value *bin;
    scope_channel channels[];
};

static scope_channel channel_of(const entrain_stream_info *signal, const entrain_field *field)
{
    scope_channel channel = {NAN, NAN, 0, NAN, INFINITY, -INFINITY};
    if (field->flags & ENTRAIN_FIELD_HELD)
        return channel;
    if (signal->format != ENTRAIN_FLOAT32) {
        double codes = ldexp(1, (int)signal->format - 1);
        double step = field->scale != 0 ? field->scale : 1 / codes;
        double ends[] = {field->offset - codes * step, field->offset + (codes - 1) * step};
        channel.floor = fmin(ends[0], ends[1]);
        channel.ceiling = fmax(ends[0], ends[1]);
    } else if (!*field->unit && signal->rate_hz >= lowest_sound_rate_hz) {
        channel.floor = -1;
        channel.ceiling = 1;
    }
    return channel;
}

scope *scope_create(const entrain_stream_info *signal, scope_listener *listener, void *context)
{
    size_t count = signal->field_count;
    scope *self = calloc(1, sizeof *self + count * sizeof *self->channels);
    entrain_value *bin = calloc(1 + 2 * count, sizeof *bin);
    if (!self || !bin) {
        free(self);
        free(bin);
        return NULL;
    }
    *self = (scope){.listener = listener,
                    .context = context,
                    .rate_hz = signal->rate_hz,
                    .channel_count = count,
                    .bin_frames = (size_t)fmax(round(signal->rate_hz * bin_s), 1),
                    .bin = bin};
    for (size_t i = 0; i < count; i++)
        self->channels[i] = channel_of(signal, &signal->fields[i]);
    return self;
}

void scope_destroy(scope *self)
{
    if (self)
        free(self->bin);
    free(self);
}

static void take_in(scope *self, size_t index, const float *samples, size_t frames)
{
    scope_channel *channel = &self->channels[index];
    double margin = clipping_margin * (channel->ceiling - channel->floor);
    float bottom = (float)(channel->floor + margin), top = (float)(channel->ceiling - margin);
    float low = channel->low, high = channel->high;
    uint64_t clipped = 0;
    for (size_t i = 0; i < frames; i++) {
        float sample = samples[i * self->channel_count + index];
        low = sample < low ? sample : low;
        high = sample > high ? sample : high;
        clipped += sample <= bottom || sample >= top;
    }
    channel->low = low;
    channel->high = high;
    channel->clipped += clipped;
    if (clipped)
        channel->clipped_s = (double)self->frames / self->rate_hz;
}

static void close_bin(scope *self)
{
    self->bin[0].number = (double)(self->frames - self->filled) / self->rate_hz;
    for (size_t i = 0; i < self->channel_count; i++) {
        scope_channel *channel = &self->channels[i];
        bool any = channel->low <= channel->high;
        self->bin[1 + 2 * i].number = any ? channel->low : NAN;
        self->bin[2 + 2 * i].number = any ? channel->high : NAN;
        channel->low = INFINITY;
        channel->high = -INFINITY;
    }
    self->filled = 0;
    self->listener(self->bin, self->context);
}

void scope_process(scope *self, const float *samples, size_t frames)
{
    for (size_t done = 0; done < frames;) {
        size_t room = self->bin_frames - self->filled;
        size_t count = frames - done < room ? frames - done : room;
        for (size_t i = 0; samples && i < self->channel_count; i++)
            take_in(self, i, samples + done * self->channel_count, count);
        done += count;
        self->frames += count;
        self->filled += count;
        if (self->filled == self->bin_frames)
            close_bin(self);
    }
}

const scope_channel *scope_channel_at(const scope *self, size_t channel)
{
    return &self->channels[channel];
}
