/* What a follower hears, and a note finder reads: about every 5 ms, in order of time. */
#ifndef ANALYSES_MIDI_VOICE_FRAME_H
#define ANALYSES_MIDI_VOICE_FRAME_H

#include <stdbool.h>

#define VOICE_FRAME_S 0.005

typedef struct voice_frame {
    double time_s;  /* the moment that it describes */
    double known_s; /* how much input it took to know */
    double midi;    /* 0 when nothing is sung */
    double level_db;
    double vowel_db; /* the level of the formants, which dips at a consonant; from an EGG, 0 */
    bool singing;    /* false while the speech gate is shut */
} voice_frame;

typedef struct follower_settings {
    double rate_hz, lowest_hz, highest_hz;
    double threshold_db; /* nothing softer is voice */
    bool causal;
    void (*emit)(void *context, const voice_frame *frame);
    void *context;
} follower_settings;

#endif
