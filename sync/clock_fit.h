/* The clock model: an offset whose drift wanders at random, and which may jump. A Kalman filter
 * follows it; the Rauch-Tung-Striebel smoother fits it, with as much wander as the measurements
 * make likeliest, so that a steady clock gets a straight line. */
#ifndef SYNC_CLOCK_FIT_H
#define SYNC_CLOCK_FIT_H

#include "sync/covariance.h"

typedef struct clock_state {
    clock_line line;
    double offset_variance, covariance, slope_variance;
} clock_state;

/* Forward or back in time. `wander` is the drift's change in a second, as a standard deviation. */
clock_state clock_state_at(clock_state state, double device_s, double wander);
void clock_state_update(clock_state *state, double offset_s, double sigma_s);

/* What one stretch of shared sound says. */
typedef struct measurement {
    clock_line line; /* its offset, and the drift that was believed at the time */
    double from_s, to_s;
    float sigma_s, height;
    signed char polarity;
    bool starts;  /* a jump lies between it and the one before */
    bool settled; /* that jump has been given out */
    bool outlier;
    clock_state fitted;
} measurement;

typedef enum clock_filter { FILTER_MEDIAN, FILTER_MEAN, FILTER_NONE } clock_filter;

#define CLOCK_FILTERS "median|mean|none"

/* Measurements in order of time. A segment is a run of them with no jump inside. */
typedef struct clock_fit {
    measurement *items;
    size_t count, capacity;
    clock_filter filter;
    double wander;
    bool drops_outliers;
} clock_fit;

/* False when memory has run out. */
bool clock_fit_add(clock_fit *self, measurement item);
void clock_fit_remove(clock_fit *self, size_t first, size_t end);
/* The index after the last of the segment that `first` is in. */
size_t clock_fit_segment_end(const clock_fit *self, size_t first);

/* The share of the measurements that lie far from their neighbours. */
double clock_fit_outlier_share(const clock_fit *self);

/* Fits again, and takes back the unsettled jumps that the fit does not need. */
void clock_fit_run(clock_fit *self);

/* The fit of the segment from `first` to `end`, at any time. */
clock_state clock_fit_at(const clock_fit *self, size_t first, size_t end, double device_s);
/* The last of the segment that lies before this time, or else its first. */
size_t clock_fit_find(const clock_fit *self, size_t first, size_t end, double device_s);

#endif
