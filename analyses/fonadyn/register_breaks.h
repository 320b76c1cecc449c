/* Marks where the sample entropy crosses a limit in the midst of phonation. Entropy is high at
 * every onset and offset too, so a mark needs calm cycles before it and more cycles after it. */
#ifndef ANALYSES_FONADYN_REGISTER_BREAKS_H
#define ANALYSES_FONADYN_REGISTER_BREAKS_H

#include <stddef.h>

#include "analyses/fonadyn/cycle.h"

typedef struct register_break {
    double time_s, midi, level_dbfs; /* where the limit was crossed */
    double entropy;                  /* the highest that followed */
} register_break;

/* Set the first two, and zero the rest. */
typedef struct break_finder {
    double limit;
    size_t window; /* cycles needed on each side */
    size_t calm, awaited;
    double last_s;
    register_break found;
} break_finder;

/* True when this cycle confirms self->found. */
bool break_finder_next(break_finder *self, const glottal_cycle *cycle);

/* No break still to come lies before this time, given that no cycle lies before `cycles_s`. */
double break_finder_time_s(const break_finder *self, double cycles_s);

#endif
