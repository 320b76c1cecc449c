#include "core/dsp/resampler.h"

#include <soxr.h>
#include <stdlib.h>

enum { BLOCK_FRAMES = 512, SMALLEST_TRANSFORM_LOG2 = 8, STEEP_RISE = 256 };

struct resampler {
    soxr_t filter; /* NULL at equal rates */
    size_t channels;
    float block[];
};

resampler *resampler_create(double from_hz, double to_hz, size_t channels)
{
    resampler *self = calloc(1, sizeof *self + BLOCK_FRAMES * channels * sizeof(float));
    if (!self)
        return NULL;
    self->channels = channels;
    if (from_hz == to_hz)
        return self;
    /* Small transforms, so that the output comes evenly and soon. Not where the rate rises steeply:
     * libsoxr then writes past their end. */
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_MQ, 0);
    soxr_runtime_spec_t runtime = soxr_runtime_spec(1);
    if (to_hz < STEEP_RISE * from_hz)
        runtime.log2_min_dft_size = runtime.log2_large_dft_size = SMALLEST_TRANSFORM_LOG2;
    self->filter = soxr_create(from_hz, to_hz, (unsigned)channels, NULL, NULL, &quality, &runtime);
    if (self->filter)
        return self;
    free(self);
    return NULL;
}

void resampler_destroy(resampler *self)
{
    if (self)
        soxr_delete(self->filter);
    free(self);
}

/* NULL samples end the input. */
static void filter(resampler *self, const float *samples, size_t frames, resampler_sink *sink,
                   void *context)
{
    size_t taken, made;
    do {
        if (soxr_process(self->filter, samples, frames, &taken, self->block, BLOCK_FRAMES, &made))
            return;
        sink(context, self->block, made);
        if (samples)
            samples += taken * self->channels;
        frames -= taken;
    } while (frames || made == BLOCK_FRAMES);
}

void resampler_process(resampler *self, const float *samples, size_t frames, resampler_sink *sink,
                       void *context)
{
    if (self->filter && frames)
        filter(self, samples, frames, sink, context);
    else if (frames)
        sink(context, samples, frames);
}

void resampler_finish(resampler *self, resampler_sink *sink, void *context)
{
    if (self->filter)
        filter(self, NULL, 0, sink, context);
}
