#include "sinks/audio/playback.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "core/ring.h"

struct playback {
    ring *samples;
    size_t channels, reserve_frames, half_frames;
    bool playing; /* the callback's */
    atomic_bool ended;
    atomic_size_t underruns;
};

static size_t bytes_in(const playback *self, size_t frames)
{
    return frames * self->channels * sizeof(float);
}

playback *playback_create(size_t channels, size_t capacity_frames, size_t reserve_frames)
{
    playback *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->channels = channels;
    self->reserve_frames = reserve_frames;
    self->half_frames = capacity_frames / 2;
    self->samples = ring_create(bytes_in(self, capacity_frames));
    if (self->samples)
        return self;
    free(self);
    return NULL;
}

void playback_destroy(playback *self)
{
    if (self)
        ring_destroy(self->samples);
    free(self);
}

void playback_block(const audio_block *block, void *context)
{
    playback *self = context;
    bool ended = self->ended;
    size_t waiting = playback_waiting(self), frames = 0;
    if (self->playing || ended || waiting >= self->reserve_frames + block->frames ||
        waiting >= self->half_frames) {
        frames = waiting < block->frames ? waiting : block->frames;
        self->playing = frames == block->frames;
        self->underruns += !self->playing && !ended;
    }
    ring_read(self->samples, block->output, bytes_in(self, frames));
    memset(block->output + frames * self->channels, 0, bytes_in(self, block->frames - frames));
}

bool playback_write(playback *self, const float *samples, size_t frames)
{
    return ring_write(self->samples, samples, bytes_in(self, frames));
}

size_t playback_waiting(const playback *self)
{
    return ring_used(self->samples) / bytes_in(self, 1);
}

void playback_end(playback *self)
{
    self->ended = true;
}

uint64_t playback_underruns(const playback *self)
{
    return self->underruns;
}
