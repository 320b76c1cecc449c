/* Carries sound from a device's callback to its node, and works out what was lost on the way.
 *
 * Frames that find the ring full are counted exactly. A driver only says that it lost some, and
 * JACK says so late, so that length comes from the clock: callbacks may be late but never early,
 * and if they stay later than they used to be, the difference was lost. A late block is therefore
 * held back until the next ones tell which it is. */
#ifndef SOURCES_AUDIO_CAPTURE_H
#define SOURCES_AUDIO_CAPTURE_H

#include <stdint.h>

#include "core/devices/audio_device.h"
#include "entrain/node.h"

typedef struct capture capture;

/* Holds `duration_s` of sound, and wakes `node`, which may be NULL, for each block. Frame 0 is
 * expected at `start_s` on the monotonic clock. NULL when memory has run out. */
capture *capture_create(size_t channels, double rate_hz, double duration_s, entrain_node *node,
                        double start_s);
void capture_destroy(capture *self);

/* An audio_callback, with the capture as its context. */
void capture_block(const audio_block *block, void *context);

/* The rest is for the reading thread. */

typedef struct capture_piece {
    uint64_t frames; /* 0: nothing is ready */
    bool lost;
} capture_piece;

/* The next frames, at most `frames` of them into `samples`; or the next gap, of any length. */
capture_piece capture_take(capture *self, float *samples, size_t frames);

/* When nothing is ready: if the device has been mute for over `patience_s` by `now_s`, makes the
 * time before that a gap and returns true. */
bool capture_wait(capture *self, double now_s, double patience_s);

/* Lets go of what is held back, at the end. */
void capture_flush(capture *self);

/* How often the driver has reported an overflow. */
uint64_t capture_overflows(const capture *self);

#endif
