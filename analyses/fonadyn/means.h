/* Fits centroids to a whole set of points: Lloyd's k-means, seeded as in Arthur and Vassilvitskii,
 * "k-means++" (2007), and Bezdek's fuzzy c-means (1981). Only their places are changed. */
#ifndef ANALYSES_FONADYN_MEANS_H
#define ANALYSES_FONADYN_MEANS_H

#include <stdint.h>

#include "analyses/fonadyn/centroids.h"

/* Seeds the centroids, as many as there are distinct points for, and keeps the best of several
 * runs of k-means. The same seed gives the same result. */
void means_start(centroids *self, const point_set *points, uint64_t seed);

/* Both go on from where the centroids are. */
void means_refine(centroids *self, const point_set *points);
void means_refine_fuzzy(centroids *self, const point_set *points);

#endif
