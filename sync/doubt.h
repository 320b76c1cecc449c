/* Weighs a fit against the seconds that it has no measurement for. Silence there says nothing. But
 * where both microphones are as loud as when they agreed, they should agree again; if they mostly
 * do not, what was matched is a passage that the music happens to repeat. */
#ifndef SYNC_DOUBT_H
#define SYNC_DOUBT_H

#include "sync/clock_fit.h"

typedef struct doubt {
    bool rejects;     /* the fit is not to be believed */
    double at_ends_s; /* of such sound before the first measurement or after the last */
} doubt;

/* Looks at the device from `from_s` to `to_s`. The fit must not be empty. */
doubt doubt_weigh(const clock_fit *fit, track *reference, track *device, double from_s,
                  double to_s);

/* How alike the microphones are where they were measured, from 0 to 1. */
double doubt_likeness(const clock_fit *fit);

#endif
