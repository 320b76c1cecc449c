/* Gathers measurements as the device's time goes by: tracks while it can, searches when it cannot,
 * and on finding a lock follows it back as far as it holds. */
#ifndef SYNC_FOLLOWER_H
#define SYNC_FOLLOWER_H

#include "sync/search.h"
#include "sync/tracker.h"

typedef struct follower {
    /* Set by the owner, which also frees `fit.items` and `behind.items`. */
    track *reference, *device;
    covariance *comparer;
    search *searcher;
    bool causal;
    double expected_s, reach_s;
    bool provisional; /* causal, and no knot has been given out yet */
    clock_fit fit;

    bool tracking, saw_ambiguity;
    tracker ahead;
    clock_fit behind;     /* measurements on the way back, newest first */
    double young_from_s;  /* on the device: where the newest lock may have begun */
    double locked_s;      /* the step at which it was found */
    double review_age_s;  /* with hindsight: its age at the next review */
    double searched_s;    /* the step of the last search */
    int misses;           /* searches in a row */
    double rival_shift_s; /* from the last lock to an offset that fitted as well; 0: none */
} follower;

/* Uses the device up to `device_s`. `step_s` counts calls, which are a second apart; on the `last`
 * nothing is put off. False when memory has run out. */
bool follower_step(follower *self, double step_s, double device_s, bool last);

#endif
