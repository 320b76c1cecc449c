/* One microphone as the estimator hears it: at 8 kHz, without its bias, and readable anywhere.
 * A failure of the temporary file is kept in `error`, and reads give silence from then on. */
#ifndef SYNC_TRACK_H
#define SYNC_TRACK_H

#include <soxr.h>
#include <stdbool.h>

#include "core/tape.h"

enum { TRACK_RATE = 8000, TRACK_CHUNK = 1024, TRACK_MAX_HOLES = 1024 };

/* A stretch that was lost, or is digital silence: where a jump is most likely to lie. */
typedef struct track_hole {
    double from_s, to_s;
    bool lost;
} track_hole;

typedef struct track {
    double rate_hz;
    soxr_t resampler; /* NULL at 8 kHz */
    tape *samples;
    int64_t frames_in;
    /* The estimator may use only what lies before this, whatever has arrived. */
    int64_t visible;
    bool ended;
    entrain_error error;

    float chunk[TRACK_CHUNK];
    size_t chunk_used;
    bool started;
    float first, held, last_in, last_out;

    int64_t zeros;
    bool zeros_lost;
    track_hole holes[TRACK_MAX_HOLES];
    size_t hole_count;
} track;

/* NULL when memory has run out. */
track *track_create(double rate_hz);
void track_destroy(track *self);

/* Takes every `stride`th float. */
void track_push(track *self, const float *samples, size_t stride, size_t frames, bool lost);
void track_end(track *self);

/* Whether there is enough to show this much. */
bool track_reaches(const track *self, double time_s);
void track_show(track *self, double until_s);
void track_forget(track *self, double before_s);
void track_read(track *self, int64_t at, float *samples, size_t count);

static inline double track_visible_s(const track *self)
{
    return (double)self->visible / TRACK_RATE;
}

/* True once all that there will ever be is visible. */
static inline bool track_complete(const track *self)
{
    return self->ended && self->visible == tape_length(self->samples);
}

#endif
