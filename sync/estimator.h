/* Estimates a clock map from two microphones, in steps of one second.
 *
 * With hindsight it waits for the end of both, searches everywhere, and gives all knots at once.
 * Causally, step n sees the reference up to n seconds and the device up to the same instant, and
 * gives the knots that are old enough; it keeps only as much sound as its search reaches over.
 * Either way the result depends on the sound alone, not on when it arrived. */
#ifndef SYNC_ESTIMATOR_H
#define SYNC_ESTIMATOR_H

#include "sync/clock_fit.h"

typedef struct sync_knot {
    double device_s, reference_s;
    double uncertainty_s; /* the truth is this near 19 times in 20 */
    double slope;
    double jump_within_s; /* on the second knot of a jump: how surely it is placed */
    int polarity;
    bool locked;
} sync_knot;

typedef entrain_status sync_knot_taker(void *context, const sync_knot *knot, entrain_error *error);

typedef struct estimator_settings {
    bool causal;
    double lag_s;               /* causal: how old a knot must be */
    double first_lag_s;         /* and the first, on which most depends */
    double expected_s, reach_s; /* the offsets to search; the reach may be infinite */
    clock_filter filter;
    sync_knot_taker *take_knot;
    void *context;
} estimator_settings;

typedef enum sync_state { SYNC_SEARCHING, SYNC_LOCKED, SYNC_COASTING } sync_state;

typedef struct estimator_view {
    double step_s; /* causal: the reference's time at the last step */
    sync_state state;
    double offset_s, slope;                   /* NAN while searching */
    double needs_reference_s, needs_device_s; /* for the next step */
    double device_kept_s;                     /* nothing before this can be aligned any more */
    bool done;
} estimator_view;

typedef struct estimator estimator;

/* The caller feeds the tracks, which must outlive it. NULL when memory has run out. */
estimator *estimator_create(track *reference, track *device, const estimator_settings *settings);
void estimator_destroy(estimator *self);

estimator_view estimator_look(const estimator *self);

/* Call it once the tracks reach what it needs; a live run may go on without the device. */
entrain_status estimator_step(estimator *self, entrain_error *error);

/* When it is done and gave no knot: the cause and the fix. */
const char *estimator_excuse(const estimator *self);

typedef struct estimator_doubts {
    double rival_s;   /* how far away another offset fits all the sound as well; 0: none does */
    double at_ends_s; /* of sound that does not fit, before the first lock or after the last */
} estimator_doubts;

/* When it is done and has given knots. */
estimator_doubts estimator_find_doubts(estimator *self);

#endif
