/* Follows a lock a second at a time, forward or back, looking only near where the clock should
 * be. Weak sound is added up over several seconds until it is clear; through silence it coasts. */
#ifndef SYNC_TRACKER_H
#define SYNC_TRACKER_H

#include "sync/clock_fit.h"

enum { TRACKER_BLOCKS = 8, TRACKER_SURPRISES = 3 };

typedef struct tracker {
    clock_state state;
    double wander;
    int polarity, direction; /* each 1 or -1 */
    double at_s;             /* the edge of what has been looked at, on the device's clock */

    struct tracker_block {
        lag_curve curve;
        double from_s, length_s;
    } blocks[TRACKER_BLOCKS]; /* those that have not given a measurement yet, in a ring */
    int block_count;

    measurement surprises[TRACKER_SURPRISES]; /* in a row, that the clock does not explain */
    int surprise_count;
} tracker;

typedef enum tracker_result {
    TRACKER_NOTHING,
    TRACKER_MEASURED,
    /* Measured, and a small jump lies before the last TRACKER_SURPRISES measurements. The first
     * of `surprises` now has the sigma to use. */
    TRACKER_STEPPED
} tracker_result;

/* Starts from a line that is good to a fraction of a millisecond. */
void tracker_start(tracker *self, clock_line line, double slope_sigma, int polarity, double at_s,
                   int direction);

/* Takes in a measurement that was made some other way. */
void tracker_believe(tracker *self, const measurement *found);

/* Looks at the next second, but not past `limit_s`. */
tracker_result tracker_step(tracker *self, covariance *comparer, double limit_s,
                            measurement *found);

/* How far from the tracker's line the truth may be at this time without a jump. */
double tracker_reach_s(const tracker *self, double device_s);

#endif
