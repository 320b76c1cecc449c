/* Carries sound from a node to a device's callback. After running dry it waits until it has a
 * reserve again, or is half full, so that a late writer costs one pause rather than a rattle. */
#ifndef SINKS_AUDIO_PLAYBACK_H
#define SINKS_AUDIO_PLAYBACK_H

#include <stdint.h>

#include "core/devices/audio_device.h"

typedef struct playback playback;

/* NULL when memory has run out. */
playback *playback_create(size_t channels, size_t capacity_frames, size_t reserve_frames);
void playback_destroy(playback *self);

/* An audio_callback, with the playback as its context. */
void playback_block(const audio_block *block, void *context);

/* The rest is for the writing thread. Writing takes all of the frames, or none. */
bool playback_write(playback *self, const float *samples, size_t frames);
size_t playback_waiting(const playback *self);
/* No more will come: what is waiting plays, however little. */
void playback_end(playback *self);
/* How often it has run dry. */
uint64_t playback_underruns(const playback *self);

#endif
