/* A singer recording a voice range profile on /a/: swells from soft to loud and back on note
 * after note, glides through the register break, and short tunes, with a breath between them. */
#ifndef SOURCES_RIG_SINGER_H
#define SOURCES_RIG_SINGER_H

#include <stdbool.h>

#include "core/dsp/voice_synth.h"

/* The sound level of a signal whose RMS is 1. */
enum { SINGER_FULL_SCALE_DB = 120 };

typedef enum phrase_kind { PHRASE_SWELL, PHRASE_GLIDE, PHRASE_TUNE } phrase_kind;

/* Set `random` to a seed, and leave the rest zero. */
typedef struct singer {
    uint64_t random;
    unsigned phrases, swells, glides;
    phrase_kind kind;
    double at_s, length_s; /* within the phrase; negative while breathing in before it */
    double breath_s;
    double key, effort; /* what the phrase is built on */
    double midi, wander, vibrato_phase;
    bool in_head_voice;
    double head;    /* 0: chest voice, 1: head voice, on the way between them */
    double airflow; /* -1 to 1, positive outward */
} singer;

/* Moves on by a few milliseconds. */
voice_gesture singer_step(singer *self, double step_s);

#endif
