/* Finds where a new syllable starts within unbroken voicing, as in "la la" on one pitch: the level
 * of the formants dips, and comes back. It looks only back. */
#ifndef ANALYSES_MIDI_SYLLABLES_H
#define ANALYSES_MIDI_SYLLABLES_H

#include <stdbool.h>
#include <stddef.h>

#include "analyses/midi/voice_frame.h"

/* Zeroed at the start of a phonation. */
typedef struct syllables {
    bool started, in_dip;
    double time_s, peak_db, valley_db;
    double dip_s;   /* when the dip began */
    double onset_s; /* when the level last left the valley */
} syllables;

/* True when the frame shows that a syllable began at `onset_s`. */
bool syllables_step(syllables *self, const voice_frame *frame);

#endif
