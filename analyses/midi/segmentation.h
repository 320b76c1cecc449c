/* Cuts one phonation into notes, with all of it in view: first at each new syllable, then, with the
 * vibrato taken out, where steps fit the pitch best (optimal partitioning; Jackson et al., 2005).
 */
#ifndef ANALYSES_MIDI_SEGMENTATION_H
#define ANALYSES_MIDI_SEGMENTATION_H

#include <stddef.h>

#include "analyses/midi/voice_frame.h"

enum { PHRASE_FRAMES = 6000 };

typedef struct phrase {
    voice_frame frames[PHRASE_FRAMES]; /* all voiced, VOICE_FRAME_S apart */
    size_t count;
    /* Filled in by phrase_segment. */
    bool starts_note[PHRASE_FRAMES];
    double contour[PHRASE_FRAMES]; /* the pitch less its vibrato */
    double weights[PHRASE_FRAMES];
    size_t marks[PHRASE_FRAMES];
} phrase;

void phrase_segment(phrase *self);

#endif
