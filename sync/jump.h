/* Places a jump between the last measurement before it and the first after it: at a gap or a
 * stretch of digital silence that accounts for it, or else where the sound stops fitting one line
 * and starts fitting the other. */
#ifndef SYNC_JUMP_H
#define SYNC_JUMP_H

#include "sync/clock_fit.h"

typedef struct jump_place {
    double device_s;
    double within_s; /* either way; in silence, half of it */
} jump_place;

/* `after` follows its predecessor in an array, and both are fitted. */
jump_place jump_find(covariance *comparer, const track *reference, const track *device,
                     const measurement *after);

#endif
