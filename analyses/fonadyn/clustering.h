/* One clustering, by any of the four methods that Johansson compared in "FonaDyn" (thesis, KTH,
 * 2016). Online k-means labels each point as it comes. The others first collect a sample of the
 * points, of bounded size, then fit, and only then label.
 *
 * A slot is a cluster's place in the arrays, and never changes; its number is what users see. */
#ifndef ANALYSES_FONADYN_CLUSTERING_H
#define ANALYSES_FONADYN_CLUSTERING_H

#include <stdint.h>

#include "analyses/fonadyn/centroids.h"
#include "analyses/fonadyn/mixture.h"

typedef enum cluster_method {
    METHOD_ONLINE,
    METHOD_KMEANS,
    METHOD_FUZZY,
    METHOD_MIXTURE
} cluster_method;

enum { NO_SLOT = -1, MOST_SUGGESTED = 10 };

typedef struct clustering {
    centroids centroids;
    cluster_method method;
    bool learning;
    uint64_t seed;
    size_t slots[MAX_CLUSTERS]; /* of cluster number 1, 2... */
    char labels[MAX_CLUSTERS][CLUSTER_TEXT_SIZE];

    double *sample;
    size_t offered, sample_capacity;
    uint64_t random;
    mixture *mixture;
} clustering;

/* Both start from a zeroed object. */
void clustering_start(clustering *self, size_t count, size_t dimensions);
void clustering_load(clustering *self, const cluster_file *file);
void clustering_release(clustering *self);

void clustering_reset(clustering *self);
/* The centroids stay, but move freely again. */
void clustering_reset_weights(clustering *self);
/* `numbers` are the present ones in their new order. False unless each is there exactly once. */
bool clustering_reorder(clustering *self, const double *numbers, size_t count);

/* True if it must collect and fit before it can label. */
bool clustering_needs_fit(const clustering *self);
/* These three give false when memory has run out. */
bool clustering_collect(clustering *self, const double *point);
bool clustering_fit(clustering *self);
/* The criterion for mixtures of 1, 2... components, NAN where the points are too few or alike. */
bool clustering_bic(const clustering *self, double bic[MOST_SUGGESTED]);

/* Learns from the point if it may, and returns its slot, or NO_SLOT. */
int clustering_label(clustering *self, const double *point);
/* From 1; NAN for NO_SLOT. */
double clustering_number(const clustering *self, int slot);

#endif
