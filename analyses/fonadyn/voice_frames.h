/* What is measured on overlapping frames of 46 ms: pitch, clarity and cepstral peak prominence.
 * A frame is analysed only when a cycle asks for it. */
#ifndef ANALYSES_FONADYN_VOICE_FRAMES_H
#define ANALYSES_FONADYN_VOICE_FRAMES_H

#include <stddef.h>
#include <stdint.h>

typedef struct voice_frames voice_frames;

typedef struct frame_metrics {
    double midi; /* NAN without a pitch */
    double clarity, cpp_db;
} frame_metrics;

/* Where the samples are: element 0 of each array is sample number `first`. */
typedef struct frame_source {
    const float *for_pitch;
    const float *for_cepstrum; /* NULL: no prominence */
    int64_t first;
    int64_t end; /* of the whole input; INT64_MAX until that is known */
} frame_source;

/* The even size nearest to 2048 samples at 44.1 kHz that transforms quickly. */
size_t voice_frame_size(double rate_hz);

/* NULL when memory has run out. */
voice_frames *voice_frames_create(double rate_hz, double lowest_hz, double highest_hz);
void voice_frames_destroy(voice_frames *self);

/* The metrics around sample number `at`. Frames start at whole multiples of half their size. The
 * source must hold both that cover `at`, or the input's first frame while only that one does. */
frame_metrics voice_frames_at(voice_frames *self, const frame_source *source, double at);

#endif
