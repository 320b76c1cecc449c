/* Follows the pitch of a voice in a microphone, and the level of its formants. When causal it looks
 * only back; otherwise each frame is decided with the next 0.2 s in view. */
#ifndef ANALYSES_MIDI_MIC_FOLLOWER_H
#define ANALYSES_MIDI_MIC_FOLLOWER_H

#include <stddef.h>

#include "analyses/midi/voice_frame.h"

typedef struct mic_follower mic_follower;

/* NULL when memory has run out. */
mic_follower *mic_follower_create(const follower_settings *settings);
void mic_follower_destroy(mic_follower *self);

void mic_follower_feed(mic_follower *self, const float *samples, size_t count);
/* At the end of the input: emits the frames that were still undecided. */
void mic_follower_finish(mic_follower *self);
/* When a tone above the range was first heard; 0: never. */
double mic_follower_too_high_s(const mic_follower *self);

#endif
