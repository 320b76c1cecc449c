/* Sample entropy (Richman and Moorman, 2000) of the last few values of a series, and its sum over
 * the EGG's first harmonics: Selamtzis and Ternström, "Analysis of vibratory states in phonation
 * using spectral features of the electroglottographic signal" (2014). */
#ifndef ANALYSES_FONADYN_SAMPLE_ENTROPY_H
#define ANALYSES_FONADYN_SAMPLE_ENTROPY_H

#include <stddef.h>
#include <stdint.h>

#include "analyses/fonadyn/cycle.h"

enum { MAX_ENTROPY_WINDOW = 64 };

typedef struct entropy_settings {
    size_t harmonics;
    size_t window, length; /* in values; the length is at most the window less 2 */
    double tolerance;
} entropy_settings;

typedef struct sample_entropy {
    float values[MAX_ENTROPY_WINDOW]; /* the newest first */
    /* Bit d of matches[i] says that values[i] and values[i + d] are alike. */
    uint64_t matches[MAX_ENTROPY_WINDOW];
    int shorter, longer; /* matching pairs of sequences */
} sample_entropy;

typedef struct cycle_entropy {
    entropy_settings of_levels, of_phases;
    sample_entropy levels[MAX_HARMONICS], phases[MAX_HARMONICS];
} cycle_entropy;

/* As in FonaDyn, the windows start full of zeros. */
void cycle_entropy_start(cycle_entropy *self, entropy_settings of_levels,
                         entropy_settings of_phases);

/* Takes the next cycle's descriptors, in a time that grows only linearly with the window. */
double cycle_entropy_next(cycle_entropy *self, const float *levels_bel, const float *phases);

#endif
