/* Coarse alignment by acoustic fingerprints, after Six and Leman (2015).
 *
 * A fingerprint is a constellation of spectral peaks. Only peaks that rise above the recent past
 * count, so hum and reverberation leave none. Peaks of one frequency vote for the time between
 * them. They are not paired into hashes: there is one recording to search, not a library, and a
 * poor microphone keeps a single peak far more often than both of a pair. */
#ifndef SYNC_FINGERPRINT_H
#define SYNC_FINGERPRINT_H

#include "sync/track.h"

enum { FINGERPRINT_LONGEST_SLICE_S = 8 };

typedef struct fingerprint fingerprint;

typedef struct time_span {
    double from_s, to_s;
} time_span;

typedef struct fingerprint_vote {
    double shift_s; /* time in the searched track, less time in the slice */
    double votes;   /* 0: none */
} fingerprint_vote;

/* The track must outlive it. NULL when memory has run out. */
fingerprint *fingerprint_create(track *sound);
void fingerprint_destroy(fingerprint *self);

/* Makes the peaks of a span ready. Spans must move forward: what lies before one is forgotten. */
void fingerprint_prepare(fingerprint *self, time_span span);

/* Looks for a slice of one track within a span of the other. Gives the `count` best shifts, to
 * about 16 ms, best first; the last place goes to the best that lies within `favoured`. */
void fingerprint_match(fingerprint *slice_of, time_span slice, fingerprint *searched,
                       time_span span, time_span favoured, fingerprint_vote *best, size_t count);

typedef enum sound_kind { SOUND_SILENT, SOUND_STEADY, SOUND_CHANGING } sound_kind;

/* What all the spans prepared so far sounded like. */
sound_kind fingerprint_sound_kind(const fingerprint *self);

#endif
