/* Fine alignment by cross-covariance, whitened by the smoothed coherence transform (Carter,
 * Nuttall and Cable, 1973): every frequency counts by how coherent it is, not by how loud.
 *
 * Each short frame of the device is set against the reference at the place that a line predicts,
 * to a fraction of a sample, so drift needs no resampling. Curves from successive frames and
 * blocks can then simply be added. */
#ifndef SYNC_COVARIANCE_H
#define SYNC_COVARIANCE_H

#include "sync/track.h"

/* A guess at the clocks: reference time = t + offset_s + slope * (t - device_s). */
typedef struct clock_line {
    double device_s, offset_s, slope;
} clock_line;

static inline double clock_line_offset_s(clock_line line, double device_s)
{
    return line.offset_s + line.slope * (device_s - line.device_s);
}

enum {
    BLOCK_FRAMES = 16, /* in a block, which is one second */
    LAG_RATE = 2 * TRACK_RATE,
    LAG_REACH = 512,  /* 32 ms either way */
    LAG_MARGIN = 392, /* room to slide curves along one another */
    LAG_ZERO = LAG_REACH + LAG_MARGIN
};

/* How far a block's frames reach beyond its second. */
#define BLOCK_OVERHANG_S 0.05

/* Covariance against how much later than predicted the reference hears the sound. */
typedef struct lag_curve {
    float at[2 * LAG_ZERO];
} lag_curve;

typedef struct lag_peak {
    int index, polarity;
    double lag_s, sigma_s;
    double height;   /* about the seconds of perfect likeness that it amounts to */
    double strength; /* in standard deviations of the rest of the curve */
    double highest;  /* the curve's greatest magnitude, over this peak's */
    double echo;     /* the same, but more than a few milliseconds from the peak */
} lag_peak;

typedef struct covariance covariance;

/* The tracks must outlive it. NULL when memory has run out. */
covariance *covariance_create(track *reference, track *device);
void covariance_destroy(covariance *self);

/* Compares the device's second from `from_s` on. Leaves out frames that are centred after `to_s`
 * or not wholly visible in both tracks, and returns how many remain. */
int covariance_load(covariance *self, clock_line line, double from_s, double to_s);

/* The curve of some frames of the loaded block. */
void covariance_curve(covariance *self, int first, int count, lag_curve *curve);

/* One frame's covariance at lag 0, in standard deviations of what chance gives. */
double covariance_frame_strength(const covariance *self, int frame);

/* The highest point within `reach_s` of lag 0; with `polarity` 0, of either sign. */
lag_peak lag_curve_peak(const lag_curve *curve, double reach_s, int polarity);

#endif
