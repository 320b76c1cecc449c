/* Counts what went well and badly in a take, and tells the user why and what to try. */
#ifndef ANALYSES_FONADYN_ADVICE_H
#define ANALYSES_FONADYN_ADVICE_H

#include "analyses/fonadyn/cycle_analyser.h"
#include "entrain/node.h"

typedef struct take_tally {
    size_t cycles, voiced, clear_for_speech, accepted;
    /* Of the accepted. */
    size_t out_of_step, too_low, too_short, falling_faster;
    missed_voice missed;
    unsigned told;
} take_tally;

void tally_cycle(take_tally *self, const glottal_cycle *cycle, const analyser_settings *settings);

/* Gives each warning once. Until the take has `ended`, only those that more cycles won't mend. */
void advise(take_tally *self, entrain_node *node, const analyser_settings *settings, bool ended);

#endif
