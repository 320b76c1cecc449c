#include "sync/track.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const float BIAS_POLE = 0.98F; /* about 25 Hz */
static const float LARGEST_SAMPLE = 1e9F;
static const double SHORTEST_HOLE_S = 0.002;

track *track_create(double rate_hz)
{
    track *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->rate_hz = rate_hz;
    self->samples = tape_create(sizeof(float));
    if (rate_hz != TRACK_RATE) {
        soxr_quality_spec_t quality = soxr_quality_spec(SOXR_MQ, SOXR_LINEAR_PHASE);
        self->resampler = soxr_create(rate_hz, TRACK_RATE, 1, NULL, NULL, &quality, NULL);
    }
    if (self->samples && (self->resampler || rate_hz == TRACK_RATE))
        return self;
    track_destroy(self);
    return NULL;
}

void track_destroy(track *self)
{
    if (!self)
        return;
    if (self->resampler)
        soxr_delete(self->resampler);
    tape_destroy(self->samples);
    free(self);
}

static void store(track *self, float *samples, size_t count)
{
    float last_in = self->last_in, last_out = self->last_out;
    for (size_t i = 0; i < count; i++) {
        last_out = samples[i] - last_in + BIAS_POLE * last_out;
        last_in = samples[i];
        samples[i] = last_out;
    }
    self->last_in = last_in;
    self->last_out = fabsf(last_out) < 1e-20F ? 0 : last_out; /* subnormal numbers are slow */
    if (!self->error.status)
        tape_append(self->samples, samples, count, &self->error);
}

/* With `samples` NULL, empties the resampler. */
static void resample(track *self, const float *samples, size_t count)
{
    float output[TRACK_CHUNK];
    size_t made;
    do {
        size_t used = 0;
        made = 0;
        if (soxr_process(self->resampler, samples, count, &used, output, TRACK_CHUNK, &made)) {
            entrain_fail(&self->error, ENTRAIN_FAILED, "cannot resample a microphone at %g Hz",
                         self->rate_hz);
            return;
        }
        store(self, output, made);
        samples = samples ? samples + used : NULL;
        count -= used;
    } while (count || made == TRACK_CHUNK);
}

/* Chunks of one size, so that the result cannot depend on how the input was cut. */
static void flush_chunk(track *self)
{
    if (self->resampler)
        resample(self, self->chunk, self->chunk_used);
    else
        store(self, self->chunk, self->chunk_used);
    self->chunk_used = 0;
}

static void close_hole(track *self, int64_t end)
{
    track_hole hole = {(double)(end - self->zeros) / self->rate_hz, (double)end / self->rate_hz,
                       self->zeros_lost};
    self->zeros = 0;
    self->zeros_lost = false;
    if (!hole.lost && hole.to_s - hole.from_s < SHORTEST_HOLE_S)
        return;
    if (self->hole_count == TRACK_MAX_HOLES) { /* they are only hints: keep the newer half */
        self->hole_count /= 2;
        memcpy(self->holes, self->holes + self->hole_count, self->hole_count * sizeof hole);
    }
    self->holes[self->hole_count++] = hole;
}

static void push_each(track *self, const float *samples, size_t stride, size_t frames, bool lost)
{
    for (size_t i = 0; i < frames; i++) {
        float sample = samples[i * stride];
        if (sample == 0) {
            self->zeros++;
            self->zeros_lost |= lost;
        } else if (self->zeros) {
            close_hole(self, self->frames_in + (int64_t)i);
        }
        /* Neither the start nor a gap may sound as a click, as it would on a biased input. */
        if (!lost && fabsf(sample) < LARGEST_SAMPLE) {
            if (!self->started)
                self->first = sample;
            self->started = true;
            self->held = sample - self->first;
        }
        self->chunk[self->chunk_used++] = self->held;
        if (self->chunk_used == TRACK_CHUNK)
            flush_chunk(self);
    }
    self->frames_in += (int64_t)frames;
}

/* The quick way, for frames that fit the chunk. False, with nothing taken, if one is zero or wild.
 */
static bool push_plain(track *self, const float *samples, size_t stride, size_t frames)
{
    float *to = self->chunk + self->chunk_used, first = self->first;
    int odd = 0;
    for (size_t i = 0; i < frames; i++) {
        float sample = samples[i * stride];
        odd |= (sample == 0) | !(fabsf(sample) < LARGEST_SAMPLE);
        to[i] = sample - first;
    }
    if (odd)
        return false;
    self->held = to[frames - 1];
    self->frames_in += (int64_t)frames;
    self->chunk_used += frames;
    if (self->chunk_used == TRACK_CHUNK)
        flush_chunk(self);
    return true;
}

void track_push(track *self, const float *samples, size_t stride, size_t frames, bool lost)
{
    enum { LONGEST_RUN = 64 };
    for (size_t count; frames; frames -= count, samples += count * stride) {
        count = LONGEST_RUN - self->chunk_used % LONGEST_RUN;
        count = count < frames ? count : frames;
        if (lost || !self->started || self->zeros || !push_plain(self, samples, stride, count))
            push_each(self, samples, stride, count, lost);
    }
}

void track_end(track *self)
{
    if (self->ended)
        return;
    flush_chunk(self);
    if (self->resampler)
        resample(self, NULL, 0);
    self->ended = true;
}

bool track_reaches(const track *self, double time_s)
{
    return self->ended || (double)tape_length(self->samples) > time_s * TRACK_RATE;
}

void track_show(track *self, double until_s)
{
    double frames = fmin(until_s * TRACK_RATE, (double)tape_length(self->samples));
    if (frames > (double)self->visible)
        self->visible = (int64_t)frames;
}

void track_forget(track *self, double before_s)
{
    tape_forget(self->samples, (int64_t)(before_s * TRACK_RATE));
}

void track_read(track *self, int64_t at, float *samples, size_t count)
{
    if (self->error.status || tape_read(self->samples, at, samples, count, &self->error))
        memset(samples, 0, count * sizeof *samples);
}
