/* Follows the pitch of an EGG cycle by cycle, after Donati (2022). A voice is reported at its third
 * closure, two periods after the first, as soon as its closings and openings agree on a period.
 * Either polarity will do. */
#ifndef ANALYSES_MIDI_EGG_FOLLOWER_H
#define ANALYSES_MIDI_EGG_FOLLOWER_H

#include <stddef.h>

#include "analyses/midi/first_period.h"
#include "analyses/midi/noise_gate.h"
#include "analyses/midi/voice_frame.h"
#include "core/dsp/crossings.h"

enum { EGG_EDGES = 32, EGG_LEVEL_TICKS = 4 };

typedef struct egg_follower {
    follower_settings settings;
    crossings detector;
    noise_gate gate;
    crossing edges[EGG_EDGES]; /* the newest first */
    size_t burst;              /* edges in a row that were loud enough and soon enough */
    size_t regular;            /* of those, the last that each agreed with the one before */
    bool after_quiet, periodic;
    double loud_s, regular_s; /* when there last was such an edge */
    double period_s;
    double in_range_s;
    double too_high_s; /* when a tone above the range was first heard; 0: never */
    voice_frame last;
    uint64_t tick_frames, next_tick, ticks;
    double lows[EGG_LEVEL_TICKS], highs[EGG_LEVEL_TICKS];
    float recent[FIRST_PERIOD_SAMPLES];
} egg_follower;

void egg_follower_start(egg_follower *self, const follower_settings *settings);
void egg_follower_feed(egg_follower *self, const float *samples, size_t count);

#endif
