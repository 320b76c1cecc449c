/* A cycle as a point for clustering by wave shape, and the way back from a centroid to a cycle. */
#ifndef ANALYSES_FONADYN_WAVE_SHAPE_H
#define ANALYSES_FONADYN_WAVE_SHAPE_H

#include <stddef.h>

#include "analyses/fonadyn/cycle.h"

enum { VALUES_PER_HARMONIC = 3 };

/* Levels, cosines and sines, each of harmonics 2 to N against the fundamental and then, too small
 * to count, of the fundamental itself. With `residual`, the last level is that of the power above
 * harmonic N instead. False if the cycle has no descriptors. */
bool wave_shape_point(const glottal_cycle *cycle, size_t harmonics, bool residual, double *point);

/* From 0 to 1. */
void wave_shape_resynthesise(const double *centroid, size_t harmonics, double pulse[PULSE_POINTS]);

#endif
