/* Decides on notes a phonation at a time, once it has ended, and dates their messages back to when
 * they were sung. One that outlasts PHRASE_FRAMES is taken in parts. */
#ifndef ANALYSES_MIDI_HINDSIGHT_NOTES_H
#define ANALYSES_MIDI_HINDSIGHT_NOTES_H

#include "analyses/midi/performer.h"
#include "analyses/midi/segmentation.h"

/* Set `player`, and zero the rest. */
typedef struct hindsight_notes {
    performer *player;
    phrase phrase;
    voice_frame last_voiced;
    double next_s;   /* the time of the next frame of the phrase */
    bool broken;     /* the last frame was unvoiced */
    double break_db; /* the lowest vowel level since the last voiced frame */
    double centre;   /* of the note that is sounding from the part before */
} hindsight_notes;

void hindsight_notes_take(hindsight_notes *self, const voice_frame *frame);
/* Plays what is left; `end` is an unvoiced frame at the end of the input. */
void hindsight_notes_finish(hindsight_notes *self, const voice_frame *end);

/* No note or message that is still to come will lie before this. */
double hindsight_notes_settled_s(const hindsight_notes *self, double time_s);

#endif
