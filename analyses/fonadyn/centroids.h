/* A set of centroids, and MacQueen's online k-means: "Some methods for classification and analysis
 * of multivariate observations" (1967). */
#ifndef ANALYSES_FONADYN_CENTROIDS_H
#define ANALYSES_FONADYN_CENTROIDS_H

#include "core/formats/cluster_file.h"

typedef struct centroids {
    size_t count, dimensions;
    size_t seeded; /* only so many, from the first, have a place yet */
    double weights[MAX_CLUSTERS];
    double places[MAX_CLUSTERS][MAX_DIMENSIONS];
    size_t learnt; /* points since a fresh start */
    bool given;    /* they came from a file, and none may be seeded again */
} centroids;

/* Points lie one after the other. */
typedef struct point_set {
    const double *values;
    size_t count, dimensions;
} point_set;

static inline const double *point_at(const point_set *points, size_t index)
{
    return points->values + index * points->dimensions;
}

double squared_distance(const double *a, const double *b, size_t dimensions);

/* At least one centroid must be seeded. */
size_t centroids_nearest(const centroids *self, const double *point);

/* Moves the nearest centroid towards the point, or seeds one there, and returns which. */
size_t centroids_learn(centroids *self, const double *point);

#endif
