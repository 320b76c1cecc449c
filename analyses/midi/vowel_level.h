/* The level of a voice's formants, which nasals and liquids lose while they keep the pitch and much
 * of the loudness. It is a mean in decibels over several bands: a consonant lowers them all, a
 * harmonic that passes through one of a room's nulls only one. */
#ifndef ANALYSES_MIDI_VOWEL_LEVEL_H
#define ANALYSES_MIDI_VOWEL_LEVEL_H

#include <stddef.h>
#include <stdint.h>

#include "core/dsp/biquad.h"

enum { VOWEL_BANDS = 4, VOWEL_SLOTS = 128, VOWEL_WINDOW_SLOTS = 6 };

typedef struct vowel_level {
    biquad notches[VOWEL_BANDS]; /* an octave apart; what each takes away is a band */
    double last_sample;
    uint64_t slot; /* the number of the one being filled */
    double energies[VOWEL_SLOTS][VOWEL_BANDS];
} vowel_level;

void vowel_level_start(vowel_level *self, double rate_hz);
void vowel_level_feed(vowel_level *self, const float *samples, size_t count);
void vowel_level_next_slot(vowel_level *self);

/* Over the window that ends with a recent slot, on a scale of its own. */
double vowel_level_db(const vowel_level *self, int64_t last_slot);

#endif
