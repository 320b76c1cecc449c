/* Decides on notes as the frames arrive, without looking ahead.
 *
 * In glide mode a phonation is one note, until the bend runs out. Otherwise a new note also starts
 * on a new syllable, and when the pitch settles somewhere else: soon after a leap, and after a
 * small step only once it has stayed away for longer than a swing of vibrato does. */
#ifndef ANALYSES_MIDI_CAUSAL_NOTES_H
#define ANALYSES_MIDI_CAUSAL_NOTES_H

#include "analyses/midi/performer.h"
#include "analyses/midi/syllables.h"

enum { CAUSAL_FRAMES = 128 };

/* Set the first three, and zero the rest. */
typedef struct causal_notes {
    performer *player;
    bool glide;
    bool sure; /* the first voiced frame can be trusted, as an EGG's can */

    voice_frame recent[CAUSAL_FRAMES]; /* a ring, of this phonation's frames */
    double centres[CAUSAL_FRAMES];     /* the centre as each of them came */
    size_t count;
    double voiced_s;         /* when the phonation began */
    double unvoiced_s;       /* when it broke off; 0 while it goes on */
    double centre, centre_s; /* the note's mean pitch, and over how long */
    syllables syllables;
    double syllable_s; /* the start of one that has no note yet; 0: none */
} causal_notes;

void causal_notes_take(causal_notes *self, const voice_frame *frame);

/* No note that is still to begin will have an onset before this. */
double causal_notes_settled_s(const causal_notes *self, double time_s);

#endif
