/* A mixture of Gaussians, fitted by Dempster, Laird and Rubin's expectation maximisation (1977).
 * Schwarz's Bayesian information criterion (1978) chooses between a full covariance for each
 * component and one for all, since a short take has too few cycles to settle several. */
#ifndef ANALYSES_FONADYN_MIXTURE_H
#define ANALYSES_FONADYN_MIXTURE_H

#include "analyses/fonadyn/centroids.h"

typedef struct mixture mixture;

/* Starts from the centroids, at least one, and moves them to the components' means. NULL when
 * memory has run out. */
mixture *mixture_fit(centroids *means, const point_set *points);
void mixture_destroy(mixture *self);

size_t mixture_likeliest(const mixture *self, const double *point);

/* For the points that it was fitted to; lower is better. */
double mixture_bic(const mixture *self);

#endif
