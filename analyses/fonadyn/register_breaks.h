/* Marks register breaks: where the sample entropy passes a limit. Entropy is also high at every
 * onset and offset, and wherever weak harmonics sink into noise. So a mark must lie well within
 * phonation, beside some calm cycles, and where the EGG pulse changes its shape. */
#ifndef ANALYSES_FONADYN_REGISTER_BREAKS_H
#define ANALYSES_FONADYN_REGISTER_BREAKS_H

#include <stddef.h>

#include "analyses/fonadyn/cycle.h"

enum { BREAK_SIDE = 10 }; /* the cycles compared on each side */

typedef struct register_break {
    double time_s, midi, level_dbfs; /* of the first cycle after it */
    double entropy;                  /* the highest just after it */
    double change;                   /* RMS, in a pulse that goes from 0 to 1 */
} register_break;

/* Set the first two, and zero the rest. */
typedef struct break_finder {
    double entropy_limit, least_change;
    glottal_cycle recent[2 * BREAK_SIDE]; /* a ring */
    size_t count;                         /* of cycles since the onset */
    double onset_s, calm_s;
    bool pending;
    register_break found;
} break_finder;

/* True when this cycle confirms self->found. */
bool break_finder_next(break_finder *self, const glottal_cycle *cycle);

/* No break still to come lies before this time, given that no cycle lies before `cycles_s`. */
double break_finder_time_s(const break_finder *self, double cycles_s);

#endif
