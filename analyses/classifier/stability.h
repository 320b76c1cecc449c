/* How steadily a voice has held its pitch, level and vowel of late. Singers dwell on notes, with
 * or without vibrato; speech never stops moving. Each cue is averaged over the voiced frames of
 * three spans, which fade with time, so that a breath does not wipe out the phrase before it. */
#ifndef ANALYSES_CLASSIFIER_STABILITY_H
#define ANALYSES_CLASSIFIER_STABILITY_H

#include <stdbool.h>
#include <stddef.h>

enum {
    STABILITY_FRAMES_PER_S = 100,
    STABILITY_HISTORY = 64,
    STABILITY_SPANS = 3,
    STABILITY_CUES = 13,
    STABILITY_FEATURES = STABILITY_SPANS * STABILITY_CUES
};

typedef struct stability_frame {
    bool voiced;
    double midi, level_db;
    double timbre_change_db; /* over the last few frames */
} stability_frame;

/* Starts zeroed. */
typedef struct stability {
    size_t run;                                                  /* voiced frames on end */
    double midi[STABILITY_HISTORY], level_db[STABILITY_HISTORY]; /* latest first */
    double sums[STABILITY_SPANS][STABILITY_CUES], weights[STABILITY_SPANS];
} stability;

void stability_add(stability *self, const stability_frame *frame);
void stability_features(const stability *self, float features[STABILITY_FEATURES]);

#endif
