/* A made-up person who now speaks and now sings, for training. Each seed gives another range,
 * tempo, liveliness, vibrato and skill. Speech follows Fujisaki's model, accents on a falling
 * phrase; singing moves between notes with overshoot and vibrato, as in Saitou et al. (2005). */
#ifndef ANALYSES_CLASSIFIER_TALKER_H
#define ANALYSES_CLASSIFIER_TALKER_H

#include <stdbool.h>

#include "core/dsp/voice_synth.h"

typedef struct talker {
    uint64_t random;
    /* The person. */
    double speaking_midi, singing_midi, liveliness, syllable_s, note_s, voiceless_share;
    double vibrato_depth, vibrato_hz, unsteadiness, mistuning, agility_hz, tract;
    voice_gesture habit;
    /* The phrase. */
    bool is_singing, is_glide;
    double phrase_left_s, phrase_at_s, pause_left_s;
    int degree;
    /* The syllable. */
    double at_s, consonant_s, length_s, consonant_level, consonant_hiss, level;
    double aim_midi, aim_slope, vowel_hz[2], consonant_hz[2];
    /* What follows its aims smoothly. */
    double midi, speed, wander, flutter, vibrato_phase, loudness, tremor, formants_hz[2];
} talker;

talker talker_make(uint64_t seed);

/* Moves on by a few milliseconds. The loudest level is about 1. */
voice_gesture talker_step(talker *self, double step_s);

#endif
