/* A change of sample rate by any ratio, through libsoxr, for sound on its way to a device.
 * Output frame n lies at n / to_hz seconds of the input. Equal rates pass samples unchanged. */
#ifndef CORE_DSP_RESAMPLER_H
#define CORE_DSP_RESAMPLER_H

#include <stddef.h>

typedef struct resampler resampler;
typedef void resampler_sink(void *context, const float *samples, size_t frames);

/* Frames are interleaved. NULL when memory has run out. */
resampler *resampler_create(double from_hz, double to_hz, size_t channels);
void resampler_destroy(resampler *self);

void resampler_process(resampler *self, const float *samples, size_t frames, resampler_sink *sink,
                       void *context);
/* Gives what the filter still holds. Nothing may be processed afterwards. */
void resampler_finish(resampler *self, resampler_sink *sink, void *context);

#endif
