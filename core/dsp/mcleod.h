/* Fundamental frequency from the normalised square difference function: McLeod and Wyvill,
 * "A smarter way to find pitch" (2005). Each frame is judged alone. */
#ifndef CORE_DSP_MCLEOD_H
#define CORE_DSP_MCLEOD_H

#include <stdbool.h>
#include <stddef.h>

typedef struct mcleod mcleod;

typedef struct mcleod_pitch {
    double fo_hz;   /* 0 when the frame has no peak in range */
    double clarity; /* the chosen peak's height, 0 to 1 */
    bool too_high;  /* a clear tone lies above the range, and fo_hz is only a subharmonic of it */
} mcleod_pitch;

/* For frames of `size` samples, which should hold two of the longest periods; none longer than
 * two thirds of a frame is found. NULL when memory has run out. */
mcleod *mcleod_create(size_t size, double rate_hz, double lowest_hz, double highest_hz);
void mcleod_destroy(mcleod *self);

/* The frame should be free of any constant offset, which would pass for clarity. */
mcleod_pitch mcleod_estimate(mcleod *self, const float *frame);

#endif
