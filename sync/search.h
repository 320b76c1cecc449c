/* Finds the offset from scratch. Fingerprints name a few candidates; each is tried by
 * cross-covariance at every drift. The best is believed only if it stands clear of chance, of its
 * own neighbours (a held note is periodic) and of the other candidates (music repeats). */
#ifndef SYNC_SEARCH_H
#define SYNC_SEARCH_H

#include "sync/covariance.h"
#include "sync/fingerprint.h"

enum { SEARCH_SLICE_S = FINGERPRINT_LONGEST_SLICE_S };

typedef struct search_request {
    time_span device;         /* the newest slice of this is looked for */
    clock_line expected;      /* offsets are tried within `reach_s` of it */
    double expected_within_s; /* a match this near is taken without looking further */
    double reach_s;
    int polarity; /* 0: unknown */
    /* The reference may not have come as far as the device, so its own newest slice is looked for
     * in the device's past as well. */
    bool both_ways;
    bool last_chance; /* no later sound will come to settle a tie */
} search_request;

typedef struct search_match {
    clock_line line; /* given at the middle of its evidence */
    double slope_sigma;
    time_span span; /* on the device's clock */
    lag_peak peak;
    double rival_offset_s; /* another offset that fits as well, or NAN */
} search_match;

typedef enum search_result { SEARCH_NOTHING, SEARCH_AMBIGUOUS, SEARCH_FOUND } search_result;

typedef struct search search;

/* Its arguments must outlive it. NULL when memory has run out. */
search *search_create(track *reference, track *device, covariance *comparer);
void search_destroy(search *self);

/* Requests must move forward in time. */
search_result search_run(search *self, const search_request *request, search_match *match);

/* How alike the microphones are, from 0 to 1. */
double search_likeness(const search_match *match);

/* The likeness of a stretch of the device along a line; 0 if it does not fit at all. */
double search_likeness_along(search *self, clock_line line, time_span span);

sound_kind search_sound_kind(const search *self, bool of_reference);

#endif
